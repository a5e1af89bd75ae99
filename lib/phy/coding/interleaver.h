// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::wlan::phy {

/// Where the interleaver of the convolutional code sends bit `k` of a symbol's `size`
/// (IEEE 802.11-2020, 17.3.5.7 and 19.3.11.8).
constexpr int interleaved_place(int k, int size, int columns, int bits_per_carrier)
{
    const int span = std::max(bits_per_carrier / 2, 1);
    const int i = size / columns * (k % columns) + k / columns;
    return span * (i / span) + (i + size - columns * i / size) % span;
}

/// Which of a symbol's `size` data carriers takes LDPC's point `k` (21.3.10.9.2).
constexpr int mapped_tone(int k, int size, int distance)
{
    return distance * (k % (size / distance)) + k * distance / size;
}

} // namespace gr::wlan::phy
