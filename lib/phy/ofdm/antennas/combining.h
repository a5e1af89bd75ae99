// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beam_noise.h"
#include "phy/ofdm/channel/channel_estimate.h"

namespace gr::wlan::phy {

/// Maximum-ratio combining, carrier by carrier. The result is like one antenna with the first
/// beam's noise and both beams' signal, so any method and any retry can take it.
class carrier_combiner
{
public:
    /// For the first stream of two channels whose noise is independent.
    void aim(const channel_estimate& first, const channel_estimate& second, const tone_plan& tones);

    /// For an index that `aim` had no gain for.
    void copy_weights(int from, int to);

    /// `out` may be `first`.
    void apply(int tile, const symbol& first, const symbol& second, symbol& out) const
    {
        kernels().mix(first, d_factors[0][tile], second, d_factors[1][tile], out);
    }

private:
    std::array<wide_symbol, 2> d_factors;
};

} // namespace gr::wlan::phy
