// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_path.h"

namespace gr::wlan::phy {
namespace {

/// Between carriers this far apart, the clocks' drift over 20 symbols is well under half a turn.
constexpr int slope_lag = 16;
/// Past the last estimate, a change with this share of the noise's power is taken to be half real.
constexpr float doubtful_change = 0.5F;

} // namespace

channel_path::channel_path(const channel_estimate& start,
                           const channel_estimate& other,
                           double apart)
    : d_start(start), d_change(other), d_now(start), d_per_sample(1 / apart)
{
    const kernel_set& simd = kernels();
    const int tiles = start.tiles;
    wide_symbol products;
    sample turned, common;
    for (int t = 0; t < tiles; ++t) {
        for (int i = 0; i < fft_size; ++i)
            products[t].set(i, 0);
        for (int stream = 0; stream < start.streams; ++stream)
            simd.add_products(&d_change.gain[stream][t], &start.gain[stream][t], 1, 1,
                              &products[t]);
        for (int i = slope_lag; i < fft_size; ++i)
            turned += products[t].get(i) / start.noise[t] *
                      std::conj(products[t].get(i - slope_lag) / start.noise[t]);
    }
    const float slope = std::arg(turned) / slope_lag;
    turn_symbol(products.data(), tiles, 1, -slope);
    for (int t = 0; t < tiles; ++t)
        for (int i = 0; i < fft_size; ++i)
            common += products[t].get(i);

    float change = 0, noise = 0;
    for (int stream = 0; stream < start.streams; ++stream) {
        turn_symbol(d_change.gain[stream].data(), tiles, std::conj(unit(common)), -slope);
        for (int t = 0; t < tiles; ++t)
            for (int i = 0; i < fft_size; ++i) {
                const sample before = start.gain[stream][t].get(i);
                symbol& gain = d_change.gain[stream][t];
                gain.set(i, gain.get(i) - before);
                change += power_of(gain.get(i));
                noise += before != 0.0F ? start.noise[t] : 0;
            }
    }
    if (apart < 0)
        d_per_sample *= change / (change + doubtful_change * noise + 1e-37F);
}

const channel_estimate& channel_path::at(double elapsed)
{
    const auto share = static_cast<float>(elapsed * d_per_sample);
    for (int stream = 0; stream < d_now.streams; ++stream)
        for (int t = 0; t < d_now.tiles; ++t)
            for (int i = 0; i < fft_size; ++i)
                d_now.gain[stream][t].set(i, d_start.gain[stream][t].get(i) +
                                                 share * d_change.gain[stream][t].get(i));
    return d_now;
}

} // namespace gr::wlan::phy
