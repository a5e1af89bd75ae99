// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

/// The sets of carriers that HE shares a frame out in (IEEE 802.11ax-2021, 27.3.2.2).
namespace gr::wlan::phy {

/// HE's carriers are this many times as close as the others', and its symbols as much longer.
constexpr int he_tiles_in_channel = 4;

struct resource_unit {
    int channels; ///< of the frame
    int tones;
    int index; ///< among those of its size, from 0 for the lowest

    constexpr bool operator==(const resource_unit& other) const
    {
        return channels == other.channels && tones == other.tones && index == other.index;
    }
};

constexpr std::array<int, 6> unit_sizes{ 26, 52, 106, 242, 484, 996 };

/// How many of this size a frame has room for.
constexpr int unit_count(int channels, int tones)
{
    if (tones == 26)
        return 9 * channels + channels / 4;
    return tones <= 242 ? channels * (242 / tones) : channels / (tones / 242);
}

/// The unit that fills the frame.
constexpr resource_unit whole_band(int channels)
{
    return { channels, channels == 4 ? 996 : 242 * channels, 0 };
}

constexpr auto resource_units = [] {
    std::array<resource_unit, 16 + 33 + 68> all{};
    int next = 0;
    for (const int channels : { 1, 2, 4 })
        for (const int tones : unit_sizes)
            for (int index = 0; index < unit_count(channels, tones); ++index)
                all.at(next++) = { channels, tones, index };
    return all;
}();

} // namespace gr::wlan::phy
