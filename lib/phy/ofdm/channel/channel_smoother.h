// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// The radians from one carrier to the next that the mean delay of `gain` causes. It holds `tiles`
/// of `part`, whose first path is expected `delay` samples of a channel into the window.
float mean_slope(const symbol* gain, int tiles, const field& part, int delay);

/// Smooths the gains in up to 20 MHz over carriers. A channel whose paths lie close together is a
/// slow function of frequency, so it is fitted with as few orthogonal polynomials as the estimate
/// itself asks for.
class channel_smoother
{
public:
    /// How many tiles of `part` are smoothed together.
    static int span_of(const field& part)
    {
        return is_resource_unit(part.carriers) ? std::min(part.tiles(), he_tiles_in_channel) : 1;
    }

    /// Learns the channel's mean delay and spread from `gain`, and smooths it. That holds the tiles
    /// of `part` from `first_tile` on, with an error of power `variance` on each carrier that was
    /// measured. `delay` is as for mean_slope().
    channel_smoother(symbol* gain, const field& part, int first_tile, float variance, int delay);

    /// Smooths a later estimate of the same channel, with `spare` more polynomials for new paths.
    void apply(symbol* gain, int spare) const;

private:
    symbol project(symbol* gain, int rank) const;
    void expand(const symbol& terms, int rank, symbol* gain) const;

    const carrier_values* d_basis;
    int d_tiles, d_rows;
    float d_slope;  ///< radians per carrier
    int d_rank = 1; ///< 0 if no polynomials will do
};

} // namespace gr::wlan::phy
