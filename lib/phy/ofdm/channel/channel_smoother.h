// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/tone_plan.h"

namespace gr::wlan::phy {

/// Smooths a tile's gains over carriers. A channel whose paths lie close together is a slow
/// function of frequency, so it is fitted with as few orthogonal polynomials as the estimate itself
/// asks for.
class channel_smoother
{
public:
    /// Learns the channel's mean delay and spread from `gain`, whose error has power `variance` on
    /// each carrier, and smooths it. The first path is expected `delay` samples of 20 MHz into the
    /// window.
    channel_smoother(symbol& gain, carrier_plan plan, int tile, float variance, int delay);

    /// Smooths a later estimate of the same channel, with `spare` more polynomials for new paths.
    void apply(symbol& gain, int spare) const;

private:
    void turn(symbol& gain, float sign) const;

    const carrier_values* d_basis;
    int d_rows;
    float d_slope = 0; ///< radians per carrier
    int d_rank = 1;
};

} // namespace gr::wlan::phy
