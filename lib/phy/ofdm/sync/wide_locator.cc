// SPDX-License-Identifier: GPL-3.0-or-later

#include "wide_locator.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// With this many bins to a carrier, the nearest one holds its neighbours at least 23 dB down.
constexpr int bins_per_carrier = 8;

/// How well the spectrum matches `training` if the frame's centre is at `middle`, in turns for each
/// sample. Each carrier's phase is taken against its neighbour's, so neither the timing, the
/// channel nor a strong signal beside the frame matters.
float match(split_span bins, int size, const field& training, double middle, double ratio)
{
    const tone_plan& tones = plan_of(training.carriers);
    const double apart = training.channels() / (training.fft_points() * ratio);
    sample sum, last;
    int last_carrier = 0;
    for (const auto& [carrier, t, index] : tones.used) {
        const double turns = middle + carrier * apart;
        const float sent = tones.tiles[t].training_at(training.spacing)[index];
        if (std::abs(turns) > 0.5 || sent == 0)
            continue;
        const auto bin = std::lround(turns * size);
        const sample gain =
            unit({ bins.re[bin], bins.im[bin] }) * std::conj(tones.tiles[t].rotation) * sent;
        sum += carrier == last_carrier + training.spacing ? gain * std::conj(last) : 0;
        last = gain;
        last_carrier = carrier;
    }
    return power_of(sum);
}

} // namespace

split_span wide_locator::spectrum_of(const sample* samples, const field& training)
{
    const double count = d_ratio * training.window() / training.channels();
    const int size =
        long_fft::sizes(bins_per_carrier * count, 2 * bins_per_carrier * count).front();
    if (!d_fft || d_fft->size() != size)
        d_fft.emplace(size, lane_row::lanes);
    d_padded.assign(samples, samples + std::lround(count));
    d_padded.resize(size);
    return d_fft->centred(d_padded.data());
}

int wide_locator::tile_of(const sample_window& stream,
                          double start,
                          const field& training,
                          int latest,
                          double part,
                          double cfo)
{
    const int channels = training.channels();
    int best = 0;
    float best_score = -1;
    for (int late = 0; late <= latest; ++late) {
        const double offset = static_cast<double>(training.offset - training.advance) / channels +
                              late * symbol_period;
        const split_span bins =
            spectrum_of(stream.at(std::llround(start + offset * d_ratio)), training);
        for (int tile = 0; tile < channels; ++tile) {
            const double middle = part - static_cast<double>(middle_of(tile, channels)) / fft_size;
            const float score =
                match(bins, d_fft->size(), training, (middle + cfo) / d_ratio, d_ratio);
            if (score > best_score) {
                best_score = score;
                best = tile;
            }
        }
    }
    return best;
}

} // namespace gr::wlan::phy
