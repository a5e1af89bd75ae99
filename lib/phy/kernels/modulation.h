// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

namespace gr::wlan::phy {

/// `qbpsk` is BPSK on the imaginary axis, which marks the HT header.
enum class modulation { bpsk, qbpsk, qpsk, qam16, qam64, qam256, qam1024 };

struct constellation {
    const char* name;
    int bits;
    /// Half the distance between neighbouring points at unit power (IEEE 802.11-2020, 17.3.5.8).
    float level_step;
};

/// In the order of `modulation`. Tables and arrays elsewhere take their sizes from this one.
constexpr std::array<constellation, 7> constellations{ {
    { "bpsk", 1, 1 },
    { "qbpsk", 1, 1 },
    { "qpsk", 2, 0.70710678F },
    { "qam16", 4, 0.31622777F },
    { "qam64", 6, 0.15430335F },
    { "qam256", 8, 0.07669650F },
    { "qam1024", 10, 0.03829198F },
} };
constexpr int most_bits_per_carrier = constellations.back().bits;

constexpr int bits_per_carrier(modulation kind)
{
    return constellations[static_cast<int>(kind)].bits;
}

constexpr float level_step(modulation kind)
{
    return constellations[static_cast<int>(kind)].level_step;
}

} // namespace gr::wlan::phy
