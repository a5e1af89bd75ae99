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
/// What Hann's window leaves of a signal's power.
constexpr float window_power = 3.0F / 8;
/// Of the signal's power. The first fit takes this for the noise, and no block is believed to have
/// less than the second.
constexpr float first_noise_share = 0.03F, least_noise_share = 1e-3F;
/// The noise is measured over so many bins, and none counts for more than so many average ones.
constexpr int bins_in_band = 8;
constexpr float largest_bin_weight = 4;
/// A frame that starts in the same slot has the same training, which would pass for an echo.
constexpr float training_weight = 0.1F;
/// What decoding may have left: a turn for each block in radians squared, and a clock error.
constexpr double turn_variance = 1e-3, clock_spread = 15e-6;

void clear(symbol_grid& values, int count)
{
    values.resize(count);
    std::memset(static_cast<void*>(values.data()), 0, count * sizeof(symbol));
}

void set_to_ones(symbol_grid& values, int count)
{
    clear(values, count);
    for (symbol& each : values)
        std::fill_n(each.re.at, fft_size, 1.0F);
}

void multiply(symbol_grid& values, const symbol_grid& factors)
{
    for (std::size_t t = 0; t < values.size(); ++t)
        kernels().scale(&values[t], 1, factors[t]);
}

} // namespace

void canceller::subtract(const replica::waveform& sent, int tiles, double clock, sample* samples)
{
    expect(sent.streams.size() <= d_streams.size(), "one or two streams");
    const auto count = static_cast<int>(sent.streams[0].size());
    d_tiles = tiles;
    d_width = tiles_in_block * tiles;
    d_stream_count = static_cast<int>(sent.streams.size());
    const int size = d_width * fft_size, hop = size / 2;
    d_blocks = (count + hop - 1) / hop + 1;
    d_training_blocks = sent.training_end > 0 ? sent.training_end / hop + 1 : 0;

    // At unit power, no product leaves the range of a float.
    const int measured = floor_to(count, correlation_block);
    const float level = std::sqrt(kernels().correlate(samples, samples, measured).real() /
                                  static_cast<float>(measured));
    if (!(level > 0 && std::isfinite(level)))
        return;
    transform(samples, count, 1 / level, d_heard);
    for (int k = 0; k < d_stream_count; ++k)
        transform(sent.streams[k].data(), count, 1, d_streams[k].sent);
    for (int b = 0; b < d_blocks; ++b)
        turn_block(b, 1, pi * clock * (b - (d_blocks - 1) / 2.0));

    chain_phases();
    fit_channel(true);
    measure_noise();
    fit_phase_and_clock();
    fit_channel(false);

    for (int b = 0; b < d_blocks; ++b) {
        expect_block(b);
        tiled_fft::of(d_width).inverse(d_expected.data(), d_samples.data());
        kernels().add_scaled(d_samples.data(), -level, size, samples + (b - 1) * hop);
    }
}

void canceller::transform(const sample* samples, int count, float gain, symbol_grid& spectra)
{
    tiled_fft& fft = tiled_fft::of(d_width);
    const int hop = fft.size() / 2;
    d_samples.resize(std::max(d_samples.size(), static_cast<std::size_t>(d_blocks + 1) * hop));
    std::fill_n(d_samples.begin(), hop, 0);
    const auto end = std::transform(samples, samples + count, d_samples.begin() + hop,
                                    [&](sample x) { return x * gain; });
    std::fill(end, d_samples.begin() + (d_blocks + 1) * hop, 0);
    spectra.resize(static_cast<std::size_t>(d_blocks) * d_width);
    for (int b = 0; b < d_blocks; ++b)
        fft.windowed(&d_samples[b * hop], &spectra[b * d_width]);
}

/// Multiplies bin k of what was sent by common * exp(j * slope * k).
void canceller::turn_block(int block, sample common, double slope)
{
    std::array<sample, std::size_t{ tiles_in_block } * most_channels> commons;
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
    const kernel_set& simd = kernels();
    d_phases.resize(d_blocks);
    clear(d_rest, d_width);
    set_to_ones(d_ones, d_width);
    for (int b = 0, at = 0; b < d_blocks; ++b, at += d_width) {
        clear(d_expected, d_width);
        simd.add_products(&d_heard[at], &d_streams[0].sent[at], d_width, 1, d_expected.data());
        d_phases[b] = unit(simd.inner_product(d_expected.data(), d_rest.data(), d_width));
        simd.add_products(d_expected.data(), d_ones.data(), d_width, std::conj(d_phases[b]),
                          d_rest.data());
    }
    d_block_weights.assign(
        d_blocks, 1 / (window_power * first_noise_share * static_cast<float>(d_width * fft_size)));
    d_bin_weights = d_ones;
}

void canceller::fit_channel(bool is_rough)
{
    // Summed over the blocks, each with its weight.
    const auto correlate = [&](const symbol_grid& a, const symbol_grid& b, symbol_grid& sums) {
        clear(sums, d_width);
        for (int n = 0; n < d_blocks; ++n) {
            const sample gain = d_block_weights[n] * (n < d_training_blocks ? training_weight : 1) *
                                (&a == &d_heard ? std::conj(d_phases[n]) : 1);
            kernels().add_products(&a[n * d_width], &b[n * d_width], d_width, gain, sums.data());
        }
        multiply(sums, d_bin_weights);
    };
    for (int k = 0; k < d_stream_count; ++k) {
        correlate(d_streams[k].sent, d_streams[k].sent, d_streams[k].power);
        correlate(d_heard, d_streams[k].sent, d_streams[k].cross);
    }
    d_taps.run(d_streams[0].power, d_streams[0].cross, d_tiles, is_rough || d_stream_count > 1,
               d_streams[0].response);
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
        d_taps.run(d_streams[k].power, d_rest, d_tiles, is_rough, d_streams[k].response);
    }
}

/// Sets d_expected, but for the block's entry in d_phases.
void canceller::expect_block(int block)
{
    std::copy_n(&d_streams[0].sent[block * d_width], d_width, d_expected.begin());
    multiply(d_expected, d_streams[0].response);
    if (d_stream_count == 1)
        return;
    std::copy_n(&d_streams[1].sent[block * d_width], d_width, d_rest.begin());
    multiply(d_rest, d_streams[1].response);
    kernels().add_products(d_rest.data(), d_ones.data(), d_width, 1, d_expected.data());
}

/// The fit leans on the times and the frequencies that the other signals leave free.
void canceller::measure_noise()
{
    const kernel_set& simd = kernels();
    const auto bins = static_cast<float>(d_width * fft_size);
    std::vector<float> noise(d_blocks);
    clear(d_bin_weights, d_width);
    for (int b = 0; b < d_blocks; ++b) {
        expect_block(b);
        symbol* const left = d_expected.data();
        simd.add_products(&d_heard[b * d_width], d_ones.data(), d_width, -std::conj(d_phases[b]),
                          left);
        noise[b] = least_noise_share * bins * window_power +
                   simd.inner_product(left, left, d_width).real() / bins;
        simd.add_products(left, left, d_width,
                          1 / (noise[b] * static_cast<float>(d_blocks * bins_in_band)),
                          d_bin_weights.data());
    }
    // The blocks at the ends are partly empty, which is no merit.
    for (int b = 0; b < d_blocks; ++b)
        d_block_weights[b] = 1 / std::max({ noise[b], noise[std::max(b - 1, 0)],
                                            noise[std::min(b + 1, d_blocks - 1)] });
    for (symbol& weights : d_bin_weights)
        for (float* band = weights.re.at; band != weights.re.at + fft_size; band += bins_in_band)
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
        d_rest = d_expected;
        multiply(d_rest, d_bin_weights);
        for (int t = 0; t < d_width; ++t) {
            d_fit.views[b][t / d_tiles] +=
                kernels().inner_product(&d_heard[b * d_width + t], &d_rest[t], 1) * weight;
            const float snr = kernels().inner_product(&d_expected[t], &d_rest[t], 1).real() *
                              weight / static_cast<float>(d_blocks);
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
