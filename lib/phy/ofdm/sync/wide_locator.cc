// SPDX-License-Identifier: GPL-3.0-or-later

#include "wide_locator.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// With this many bins to a carrier, the nearest one holds its neighbours at least 23 dB down.
constexpr int bins_per_carrier = 8;

int padded_size(double ratio)
{
    const double least = bins_per_carrier * fft_size * ratio;
    return long_fft::sizes(least, 2 * least).front();
}

} // namespace

wide_locator::wide_locator(double ratio)
    : d_ratio(ratio), d_fft(padded_size(ratio), lane_row::lanes), d_padded(d_fft.size())
{
}

/// Each carrier's phase is taken against its neighbour's, so neither the timing, the channel nor a
/// strong signal beside the frame matters.
int wide_locator::tile_of(
    const sample_window& stream, double start, const field& training, double part, double cfo)
{
    const int tiles = training.tiles();
    const double offset = static_cast<double>(training.offset - training.advance) / tiles;
    std::copy_n(stream.at(std::llround(start + offset * d_ratio)), std::lround(fft_size * d_ratio),
                d_padded.begin());
    const split_span bins = d_fft.centred(d_padded.data());

    const tone_plan& tones = plan_of(training.carriers);
    int best = 0;
    float best_score = -1;
    for (int tile = 0; tile < tiles; ++tile) {
        const double middle = part - static_cast<double>(middle_of(tile, tiles)) / fft_size;
        sample sum, last;
        int last_carrier = 0;
        for (const auto& [carrier, t, index] : tones.used) {
            const double turns = (middle + cfo + static_cast<double>(carrier) / fft_size) / d_ratio;
            if (std::abs(turns) > 0.5)
                continue;
            const auto bin = std::lround(turns * d_fft.size());
            const sample gain = unit({ bins.re[bin], bins.im[bin] }) *
                                std::conj(tones.tiles[t].rotation) * tones.tiles[t].training[index];
            sum += carrier == last_carrier + 1 ? gain * std::conj(last) : 0;
            last = gain;
            last_carrier = carrier;
        }
        if (power_of(sum) > best_score) {
            best_score = power_of(sum);
            best = tile;
        }
    }
    return best;
}

} // namespace gr::wlan::phy
