// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <atomic>
#include <mutex>

namespace gr::wlan::phy {

/// Entries that are each made when first asked for, by whichever thread. Most runs need few.
template <typename entry, int size>
class lazy_table
{
public:
    template <typename maker>
    const entry& at(int index, maker&& make)
    {
        slot& held = d_slots.at(index);
        if (!held.is_made.load(std::memory_order_acquire))
            std::call_once(held.once, [&] {
                held.value = make();
                held.is_made.store(true, std::memory_order_release);
            });
        return held.value;
    }

private:
    struct slot {
        std::atomic<bool> is_made{ false }; ///< quicker to ask than `once`
        std::once_flag once;
        entry value;
    };

    std::array<slot, size> d_slots;
};

} // namespace gr::wlan::phy
