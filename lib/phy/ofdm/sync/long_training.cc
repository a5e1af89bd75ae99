// SPDX-License-Identifier: GPL-3.0-or-later

#include "long_training.h"

#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// The share of the power that has to match. Noise gives 0.06, and a frame at -1 dB 0.45.
constexpr float match_threshold = 0.22F;
constexpr int path_window = 8;
constexpr int paths_before = 2;
/// The two long symbols may differ by this share of what matches, from phase noise and gain steps,
constexpr float differing_share = 0.08F;
/// and by this many times what the noise gives on average,
constexpr float noise_margin = 2.5F;
/// but never by this share. One long symbol alone, such as HT-LTF, differs as much as it matches.
constexpr float most_differing_share = 0.35F;
/// They may differ by any amount, as under a second frame or across a step in gain, if each matches
/// this well alone. Noise gives 0.12.
constexpr float lone_match_threshold = 0.65F;
/// A training field is compared with itself from this far in, where echoes have settled.
constexpr int echo_margin = 12;

} // namespace

double refined_cfo_hz(const sample_window& samples, const frame_tag& tag, int tiles)
{
    const kernel_set& simd = kernels();
    const int lag = fft_size * tiles, count = 80 * tiles;
    const auto repeat = [&](int offset) {
        const sample* const x = samples.at(tag.start_sample + offset * tiles);
        const float energy = simd.correlate(x, x, count + lag).real();
        // Each field counts by how well it repeats, as the first may be clipped or missing.
        const sample turn = energy > 0 ? simd.correlate(x + lag, x, count) / energy : 0;
        return turn * std::sqrt(power_of(turn));
    };
    const double to_radians = two_pi * lag / tag.bandwidth_hz;
    const sample turn = repeat(echo_margin) + repeat(short_field_end + echo_margin);
    return tag.cfo_hz + std::arg(turn * phasor(-tag.cfo_hz * to_radians)) / to_radians;
}

void fill_phasors(double step, sample* table)
{
    std::complex<double> turn = std::polar(1.0, step);
    table[0] = 1;
    for (int known = 1; known < fft_size; known *= 2, turn *= turn)
        for (int n = 0; n < known; ++n)
            table[known + n] = table[n] * sample(turn);
}

void derotate(const sample* first, const frame_tag& tag, int count, sample* out)
{
    const double step = -two_pi * tag.cfo_hz / tag.bandwidth_hz;
    alignas(64) sample table[fft_size];
    fill_phasors(step, table);
    const sample turn = table[fft_size - 1] * table[1];
    sample gain = 1;
    for (int n = 0; n < count; n += fft_size, gain *= turn)
        kernels().rotate(first + n, table, gain, fft_size, out + n);
}

bool confirm_long_training(const sample_window& samples, frame_tag& tag)
{
    // The long symbol, from before its start on, so that each path is a plain correlation.
    static const auto reference = [] {
        std::array<sample, std::size_t{ 2 } * fft_size> twice;
        for (int n = 0; n < 2 * fft_size; ++n)
            twice[n] = long_symbol()[(n + fft_size - paths_before - path_window) % fft_size];
        return twice;
    }();
    const kernel_set& simd = kernels();
    tag.cfo_hz = refined_cfo_hz(samples, tag);
    alignas(64) sample x[2 * fft_size];
    derotate(samples.at(tag.start_sample + long_symbol_start - paths_before), tag, 2 * fft_size, x);
    const float early = simd.correlate(x, x, fft_size).real() / fft_size;
    const float late = simd.correlate(x + fft_size, x + fft_size, fft_size).real() / fft_size;
    tag.power = (early + late) / 2;
    if (!(tag.power > 0))
        return false;

    const float scale = 1 / (2 * fft_size * std::sqrt(tag.power));
    float matched = 0, differing = 0, early_match = 0, late_match = 0;
    for (int delay = -1; delay < path_window - 1; ++delay) {
        const sample* const expected = reference.data() + path_window - delay;
        const sample first = simd.correlate(x, expected, fft_size) * scale;
        const sample second = simd.correlate(x + fft_size, expected, fft_size) * scale;
        matched += power_of(first + second);
        differing += power_of(first - second);
        early_match += 4 * power_of(first);
        late_match += 4 * power_of(second);
    }
    tag.timing_metric = std::min(matched, 1.0F);
    if (early_match > lone_match_threshold * (early / tag.power) &&
        late_match > lone_match_threshold * (late / tag.power))
        return true;
    const float noise_share = (1 - tag.timing_metric) * path_window / (2 * fft_size);
    return matched > match_threshold &&
           differing < std::min(differing_share * matched + noise_margin * noise_share,
                                most_differing_share * matched);
}

} // namespace gr::wlan::phy
