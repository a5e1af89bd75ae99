// SPDX-License-Identifier: GPL-3.0-or-later

#include "canceller.h"

#include "phy/expect.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::wlan::phy {
namespace {

/// A block is so long that echoes change little in what its window shows.
constexpr int tiles_in_block = canceller::reach / fft_size;
/// Of the signal's power. The first fit takes this for the noise, and no block is believed to have
/// less than the second.
constexpr float first_noise_share = 0.03F, least_noise_share = 1e-3F;
/// The noise is measured over so many bins, and none counts for more than so many average ones.
constexpr int bins_in_band = 8;
constexpr float largest_bin_weight = 4;
/// What decoding may have left: a turn for each block in radians squared, and a clock error.
constexpr double turn_variance = 1e-3, clock_spread = 15e-6;

void clear(symbol_grid& values, int count)
{
    values.resize(count);
    std::memset(static_cast<void*>(values.data()), 0, count * sizeof(symbol));
}

/// a * conj(b), bin by bin.
symbol product(const symbol& a, const symbol& b)
{
    symbol out;
    for (int i = 0; i < fft_size; ++i) {
        out.re[i] = a.re[i] * b.re[i] + a.im[i] * b.im[i];
        out.im[i] = a.im[i] * b.re[i] - a.re[i] * b.im[i];
    }
    return out;
}

void add(symbol& sum, const symbol term, sample gain)
{
    for (int i = 0; i < fft_size; ++i) {
        sum.re[i] += term.re[i] * gain.real() - term.im[i] * gain.imag();
        sum.im[i] += term.im[i] * gain.real() + term.re[i] * gain.imag();
    }
}

/// Of two lists of `count` real values.
float dot(const float* a, const float* b, int count)
{
    return kernels()
        .correlate(reinterpret_cast<const sample*>(a), reinterpret_cast<const sample*>(b), count / 2)
        .real();
}

/// The real part of the sum of a * conj(b), and then all of it.
float real_product(const symbol& a, const symbol& b)
{
    return dot(a.re.at, b.re.at, fft_size) + dot(a.im.at, b.im.at, fft_size);
}

sample inner_product(const symbol& a, const symbol& b)
{
    return { real_product(a, b), dot(a.im.at, b.re.at, fft_size) - dot(a.re.at, b.im.at, fft_size) };
}

symbol weighted(symbol values, const carrier_values& weights)
{
    for (int i = 0; i < fft_size; ++i)
        values.set(i, values.get(i) * weights[i]);
    return values;
}

} // namespace

void canceller::subtract(const replica::waveform& sent, int tiles, double clock, sample* samples)
{
    expect(sent.streams.size() <= d_streams.size(), "one stream, or the two of STBC");
    const auto count = static_cast<int>(sent.streams[0].size());
    d_tiles = tiles;
    d_width = tiles_in_block * tiles;
    d_stream_count = static_cast<int>(sent.streams.size());
    const int size = d_width * fft_size, hop = size / 2;
    d_blocks = (count + hop - 1) / hop + 1;

    // At unit power, no product leaves the range of a float.
    const float level = std::sqrt(energy_of(samples, count) / static_cast<float>(count));
    if (!(level > 0 && std::isfinite(level)))
        return;
    transform(samples, count, d_heard);
    for (symbol& each : d_heard)
        for (int i = 0; i < fft_size; ++i)
            each.set(i, each.get(i) * (1 / level));
    for (int k = 0; k < d_stream_count; ++k)
        transform(sent.streams[k].data(), count, d_streams[k].sent);
    for (int b = 0; b < d_blocks; ++b)
        turn_block(b, 1, pi * clock * (b - (d_blocks - 1) / 2.0));

    chain_phases();
    fit_channel();
    measure_noise();
    fit_phase_and_clock();
    fit_channel();

    d_samples.resize(size);
    for (int b = 0; b < d_blocks; ++b) {
        expect_block(b);
        tiled_fft::of(d_width).inverse(d_expected.data(), d_samples.data());
        kernels().add_scaled(d_samples.data(), -level, size, samples + (b - 1) * hop);
    }
}

void canceller::transform(const sample* samples, int count, symbol_grid& spectra)
{
    tiled_fft& fft = tiled_fft::of(d_width);
    const int hop = fft.size() / 2;
    d_samples.assign(static_cast<std::size_t>(d_blocks + 1) * hop, 0);
    std::copy_n(samples, count, &d_samples[hop]);
    spectra.resize(static_cast<std::size_t>(d_blocks) * d_width);
    for (int b = 0; b < d_blocks; ++b)
        fft.windowed(&d_samples[b * hop], &spectra[b * d_width]);
}

/// Multiplies bin k of what was sent by common * exp(j * slope * k).
void canceller::turn_block(int block, sample common, double slope)
{
    std::array<sample, std::size_t{ tiles_in_block } * most_tiles> commons;
    std::array<float, commons.size()> slopes;
    slopes.fill(static_cast<float>(slope));
    const sample step = phasor(slope * fft_size);
    commons[0] = common * phasor(slope * middle_of(0, d_width));
    for (int t = 1; t < d_width; ++t)
        commons[t] = commons[t - 1] * step;
    for (int k = 0; k < d_stream_count; ++k)
        kernels().turn(&d_streams[k].sent[block * d_width], d_width, commons.data(), slopes.data());
}

/// With no channel known yet, each block is lined up with the sum of those before it.
void canceller::chain_phases()
{
    d_phases.resize(d_blocks);
    clear(d_rest, d_width);
    d_expected.resize(d_width);
    for (int b = 0; b < d_blocks; ++b) {
        sample sum;
        for (int t = 0; t < d_width; ++t) {
            d_expected[t] = product(d_heard[b * d_width + t], d_streams[0].sent[b * d_width + t]);
            sum += inner_product(d_expected[t], d_rest[t]);
        }
        d_phases[b] = unit(sum);
        for (int t = 0; t < d_width; ++t)
            add(d_rest[t], d_expected[t], std::conj(d_phases[b]));
    }
    // Hann's window leaves 3/8 of the power.
    d_block_weights.assign(d_blocks,
                           8 / (3 * first_noise_share * static_cast<float>(d_width * fft_size)));
    d_bin_weights.resize(d_width);
    for (carrier_values& weights : d_bin_weights)
        std::fill_n(weights.at, fft_size, 1.0F);
}

void canceller::fit_channel()
{
    // Summed over the blocks, each with its weight.
    const auto correlate = [&](const symbol_grid& a, const symbol_grid& b, symbol_grid& sums) {
        clear(sums, d_width);
        for (int n = 0; n < d_blocks; ++n) {
            const sample gain = d_block_weights[n] * (&a == &d_heard ? std::conj(d_phases[n]) : 1);
            for (int t = 0, at = n * d_width; t < d_width; ++t, ++at)
                add(sums[t], product(a[at], b[at]), gain);
        }
        for (int t = 0; t < d_width; ++t)
            sums[t] = weighted(sums[t], d_bin_weights[t]);
    };
    for (int k = 0; k < d_stream_count; ++k) {
        correlate(d_streams[k].sent, d_streams[k].sent, d_streams[k].power);
        correlate(d_heard, d_streams[k].sent, d_streams[k].cross);
    }
    d_taps.run(d_streams[0].power, d_streams[0].cross, d_tiles, d_streams[0].response);
    if (d_stream_count == 1)
        return;

    // The streams have little in common, so a few turns of fitting each beside the other will do.
    correlate(d_streams[0].sent, d_streams[1].sent, d_between);
    for (const int k : { 1, 0, 1, 0 }) {
        d_rest = d_streams[k].cross;
        for (int t = 0; t < d_width; ++t)
            for (int i = 0; i < fft_size; ++i) {
                const sample between = d_between[t].get(i);
                d_rest[t].set(i, d_rest[t].get(i) - d_streams[1 - k].response[t].get(i) *
                                                        (k == 1 ? between : std::conj(between)));
            }
        d_taps.run(d_streams[k].power, d_rest, d_tiles, d_streams[k].response);
    }
}

/// Sets d_expected, but for the block's entry in d_phases.
void canceller::expect_block(int block)
{
    for (int t = 0; t < d_width; ++t) {
        d_expected[t] = d_streams[0].sent[block * d_width + t];
        kernels().scale(&d_expected[t], 1, d_streams[0].response[t]);
        if (d_stream_count == 2) {
            symbol second = d_streams[1].sent[block * d_width + t];
            kernels().scale(&second, 1, d_streams[1].response[t]);
            add(d_expected[t], second, 1);
        }
    }
}

/// The fit leans on the times and the frequencies that the other signals leave free.
void canceller::measure_noise()
{
    const auto bins = static_cast<float>(d_width * fft_size);
    std::vector<float> noise(d_blocks);
    for (carrier_values& sums : d_bin_weights)
        std::fill_n(sums.at, fft_size, 0.0F);
    for (int b = 0; b < d_blocks; ++b) {
        expect_block(b);
        noise[b] = least_noise_share * bins * 3 / 8;
        for (int t = 0; t < d_width; ++t) {
            add(d_expected[t], d_heard[b * d_width + t], -std::conj(d_phases[b]));
            noise[b] += real_product(d_expected[t], d_expected[t]) / bins;
        }
        const float weight = 1 / (noise[b] * static_cast<float>(d_blocks * bins_in_band));
        for (int t = 0; t < d_width; ++t)
            for (int i = 0; i < fft_size; ++i)
                d_bin_weights[t][i] += power_of(d_expected[t].get(i)) * weight;
    }
    // The blocks at the ends are partly empty, which is no merit.
    for (int b = 0; b < d_blocks; ++b)
        d_block_weights[b] =
            1 / std::max({ noise[b], noise[std::max(b - 1, 0)], noise[std::min(b + 1, d_blocks - 1)] });
    for (carrier_values& weights : d_bin_weights)
        for (float* band = weights.at; band != weights.at + fft_size; band += bins_in_band)
            std::fill_n(band, bins_in_band,
                        1 / std::max(std::accumulate(band, band + bins_in_band, 0.0F),
                                     1 / largest_bin_weight));
}

void canceller::fit_phase_and_clock()
{
    constexpr int bands = tiles_in_block;
    phase_fit::setting given{};
    given.fft_points = d_width * fft_size;
    given.spacing = given.fft_points / 2.0;
    given.first_time = -given.spacing * (d_blocks - 1) / 2;
    given.tones = bands;
    given.turn_variance = turn_variance;
    given.clock_variance = clock_spread * clock_spread;
    d_fit.views.assign(d_blocks, {});
    for (int b = 0; b < d_blocks; ++b) {
        expect_block(b);
        // Neighbouring blocks and bins share their noise, which leaves half the information.
        const float weight = d_block_weights[b] / 2;
        for (int t = 0; t < d_width; ++t) {
            const symbol expected = weighted(d_expected[t], d_bin_weights[t]);
            d_fit.views[b][t / d_tiles] += inner_product(d_heard[b * d_width + t], expected) * weight;
            const float snr = real_product(d_expected[t], expected) * weight / static_cast<float>(d_blocks);
            given.snr[t / d_tiles] += snr;
            given.carriers[t / d_tiles] += snr * static_cast<float>(middle_of(t, d_width));
        }
    }
    for (int band = 0; band < bands; ++band)
        given.carriers[band] /= given.snr[band] + 1e-9F;
    // The fit expects a phase of 0 in the middle.
    const sample middle = std::conj(d_phases[d_blocks / 2]);
    for (phase_fit::view& view : d_fit.views)
        for (sample& band : view)
            band *= middle;
    d_fit.run(given);
    for (int b = 0; b < d_blocks; ++b)
        turn_block(b, std::conj(d_fit.corrections[b]), -d_fit.slopes[b]);
    d_phases.assign(d_blocks, 1);
}

} // namespace gr::wlan::phy
