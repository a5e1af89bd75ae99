// SPDX-License-Identifier: GPL-3.0-or-later

#include "combining.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Noise alone, once smoothed, passes for a channel with up to this SNR.
constexpr float least_useful_snr = 0.08F;

} // namespace

/// The weights may have any common phase. Each carrier's is chosen nearest to its neighbour's,
/// which leaves the combined channel as smooth as it can be.
void carrier_combiner::aim(const channel_estimate& first,
                           const channel_estimate& second,
                           const tone_plan& tones)
{
    std::array<sample, 2> last{ 1, 0 };
    sample phase = 1;
    for (int t = 0; t < first.tiles; ++t) {
        const symbol& weak = second.gain[0][t];
        const bool has_signal =
            kernels().inner_product(&weak, &weak, 1).real() >
            least_useful_snr * second.noise[t] * static_cast<float>(tones.tiles[t].used.size());
        const float scale = has_signal ? std::sqrt(first.noise[t] / second.noise[t]) : 0;
        d_factors[0][t] = uniform_symbol(1);
        d_factors[1][t] = uniform_symbol(0);
        for (const int i : tones.tiles[t].used) {
            const sample a = first.gain[0][t].get(i), b = second.gain[0][t].get(i) * scale;
            if (const float power = power_of(a) + power_of(b); power > 0) {
                // Apart from the weights, so that only its product waits for the carrier before.
                const float size = 1 / std::sqrt(power);
                phase *= unit(last[0] * a + last[1] * b);
                last = { std::conj(a) * size, std::conj(b) * size };
            }
            d_factors[0][t].set(i, last[0] * phase);
            d_factors[1][t].set(i, last[1] * phase * scale);
        }
    }
}

void carrier_combiner::copy_weights(int from, int to)
{
    for (wide_symbol& factors : d_factors)
        factors[0].set(to, factors[0].get(from));
}

} // namespace gr::wlan::phy
