// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::wlan::phy {

/// Some bits of a header, which is held with its first bit lowest.
struct bit_field {
    int first, count;

    constexpr int of(std::uint64_t bits) const
    {
        return static_cast<int>(bits >> first & ((1U << count) - 1));
    }
    constexpr bool is_set(std::uint64_t bits) const { return of(bits) != 0; }
    constexpr int end() const { return first + count; }
};

} // namespace gr::wlan::phy
