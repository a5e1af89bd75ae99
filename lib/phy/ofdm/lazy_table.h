// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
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
        std::call_once(d_made.at(index), [&] { d_entries[index] = make(); });
        return d_entries[index];
    }

private:
    std::array<std::once_flag, size> d_made;
    std::array<entry, size> d_entries;
};

} // namespace gr::wlan::phy
