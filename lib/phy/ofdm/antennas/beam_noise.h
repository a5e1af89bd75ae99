// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"
#include "phy/ofdm/tiles.h"

#include <optional>

namespace gr::wlan::phy {

/// The noise and the interference on the carriers of one tile of two beams.
struct beam_noise {
    /// The first's is what is left of it once the leak has been taken off.
    std::array<float, 2> power;
    /// On each carrier, this times the second beam cancels part of the first's noise. The beams
    /// have a null for the whole band, and this is what an interferer's echoes get past it.
    std::optional<symbol> leak;

    void remove_leak(symbol& first, const symbol& second) const
    {
        if (leak)
            kernels().mix(first, uniform_symbol(1), second, *leak, first);
    }
};

/// For each tile, from the two legacy training symbols of each beam.
std::vector<beam_noise> measure_beam_noise(const symbol* first, const symbol* second, int tiles);

/// From that of each channel, for a tile of an HE frame's `unit` that lies in this one of them.
beam_noise noise_on_unit(const beam_noise& channel, const field& unit, int tile);

} // namespace gr::wlan::phy
