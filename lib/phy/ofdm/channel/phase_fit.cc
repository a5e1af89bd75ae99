// SPDX-License-Identifier: GPL-3.0-or-later

#include "phase_fit.h"

#include <algorithm>
#include <numeric>

namespace gr::wlan::phy {
namespace {

/// So many symbols settle the first estimate of the offset, and the choice of smoothing.
constexpr int enough_symbols = 384;

/// The phase noise between the training field and the first symbol, in radians squared.
constexpr double training_phase_variance = 0.002;
/// The variance of the slope that the channel estimate's error leaves, times the pilots' spread.
constexpr double slope_bias_variance = 0.15;
/// 1000 ppm: no frame with more is decodable, so a larger fit is noise.
constexpr double largest_clock = 1e-3;
/// With fewer symbols, no lag of 16 has enough pairs.
constexpr int fewest_to_refine = 24;
/// With unequal tones, the clock's drift was part of the first estimate, by about this variance.
constexpr double drift_variance = 1e-4;

/// The phase jitters if it is foretold this many times worse than noise explains, which allows for
/// the error of the noise's estimate, and by so many standard deviations more.
constexpr float least_jitter = 1.5F, jitter_deviations = 5;

/// The information about an angle in the product of two views of this SNR.
float product_information(float snr) { return snr * snr / (snr + 0.5F); }

/// A phasor that turns by a fixed step, in doubles so that it stays true over the longest frame.
struct rotor {
    rotor(double start, double step) : value(std::polar(1.0, start)), turn(std::polar(1.0, step)) {}
    sample next()
    {
        const sample now(value);
        value *= turn;
        return now;
    }
    std::complex<double> value, turn;
};

} // namespace

void phase_fit::run(const setting& given)
{
    const auto count = static_cast<int>(views.size());
    const float snr = std::accumulate(given.snr.begin(), given.snr.end(), 1e-6F);
    fit_turn(given);
    fit_clock(given);
    combine(given);
    refine_turn(snr);

    const double start = given.first_time / given.spacing;
    corrections.resize(count);
    rotor back(-turn * start, -turn);
    for (int n = 0; n < count; ++n)
        d_common[n] *= corrections[n] = back.next();

    // The training field is one more view, with a phase of 0.
    const float anchor = std::min(
        4 * snr,
        static_cast<float>(0.5 / (d_turn_variance * start * start + training_phase_variance)));
    const auto [pole, miss] = best_pole(anchor);
    const float most_belief = belief_in_neighbours(given, snr, miss);
    sample before = anchor, after = 0;
    for (int n = 0; n < count; ++n)
        views[n][0] = before = before * pole + d_common[n];
    for (int n = count - 1; n >= 0; --n) {
        sample sum = views[n][0] + after;
        if (most_belief > 0) {
            const sample others = sum - d_common[n];
            sum = d_common[n] + unit(others) * std::min(std::abs(others), most_belief);
        }
        corrections[n] *= std::conj(unit(sum));
        after = (after + d_common[n]) * pole;
    }
}

void phase_fit::fuse_turn(sample correlation, int lag, double information)
{
    const double gain = d_turn_variance / (d_turn_variance + 1 / (information * lag * lag + 1e-9));
    turn += gain * std::arg(correlation * phasor(-turn * lag)) / lag;
    d_turn_variance *= 1 - gain;
}

void phase_fit::fit_turn(const setting& given)
{
    turn = 0;
    d_turn_variance = given.turn_variance;
    const int count = std::min(static_cast<int>(views.size()), enough_symbols);
    // Each lag is unambiguous once the shorter ones are in.
    for (int lag = 1; lag <= 16 && 3 * lag <= 2 * count; lag *= 4) {
        sample correlation;
        double information = 0;
        for (int k = 0; k < given.tones; ++k) {
            sample sum;
            for (int n = lag; n < count; ++n)
                sum += views[n][k] * std::conj(views[n - lag][k]);
            correlation += sum / (given.snr[k] + 0.5F);
            information += product_information(given.snr[k]);
        }
        fuse_turn(correlation, lag, information * (count - lag));
    }
}

void phase_fit::fit_clock(const setting& given)
{
    // 40 ppm turns the outermost tone by under a quarter of a radian in so many symbols.
    const int group = given.tones > 8 ? 2 : 8;
    clock = given.clock;
    double all = 1e-9, middle = 0, spread = 1e-9;
    for (int k = 0; k < given.tones; ++k) {
        all += given.snr[k];
        middle += given.snr[k] * given.carriers[k];
    }
    middle /= all;
    for (int k = 0; k < given.tones; ++k)
        spread += given.snr[k] * (given.carriers[k] - middle) * (given.carriers[k] - middle);

    // A Kalman filter for the clock, and for a fixed slope that the channel estimate's error
    // leaves.
    double bias = 0, bias_variance = slope_bias_variance / spread;
    double covariance = 0, variance = given.clock_variance;
    const auto count = static_cast<int>(views.size());
    rotor back(0, -turn);
    for (int first = 0; first < count; first += group) {
        const int size = std::min(group, count - first);
        view sums{};
        for (int n = first; n < first + size; ++n) {
            const sample now = back.next();
            for (int k = 0; k < given.tones; ++k)
                sums[k] += views[n][k] * now;
        }
        const double slope_per_clock =
            two_pi / given.fft_points *
            (given.first_time + given.spacing * (first + (size - 1) / 2.0));
        sample common, moment;
        for (int k = 0; k < given.tones; ++k) {
            const sample level =
                sums[k] * phasor(-(bias + clock * slope_per_clock) * given.carriers[k]);
            common += level;
            moment += level * static_cast<float>(given.carriers[k] - middle);
        }
        const double miss = (moment * std::conj(unit(common))).imag() / (spread * size);
        const double with_bias = bias_variance + covariance * slope_per_clock;
        const double with_clock = covariance + variance * slope_per_clock;
        const double total =
            with_bias + with_clock * slope_per_clock + 0.5 / (spread * size) + 1e-9;
        bias += with_bias / total * miss;
        clock += with_clock / total * miss;
        bias_variance -= with_bias * with_bias / total;
        covariance -= with_bias * with_clock / total;
        variance -= with_clock * with_clock / total;
    }
    clock = std::isfinite(clock) ? std::clamp(clock, -largest_clock, largest_clock) : 0;
}

void phase_fit::combine(const setting& given)
{
    const auto count = static_cast<int>(views.size());
    const double first_slope = -two_pi / given.fft_points * clock * given.first_time;
    const double slope_step = -two_pi / given.fft_points * clock * given.spacing;
    d_common.assign(count, 0);
    slopes.resize(count);
    for (int n = 0; n < count; ++n)
        slopes[n] = static_cast<float>(first_slope + slope_step * n);
    for (int k = 0; k < given.tones; ++k) {
        rotor level(first_slope * given.carriers[k], slope_step * given.carriers[k]);
        for (int n = 0; n < count; ++n)
            d_common[n] += views[n][k] * level.next();
    }
}

void phase_fit::refine_turn(float snr)
{
    const auto count = static_cast<int>(d_common.size());
    if (count < fewest_to_refine)
        return;
    d_turn_variance += drift_variance;
    for (int lag = 16;; lag *= 4) {
        lag = std::min(lag, 2 * count / 3);
        sample correlation;
        for (int n = lag; n < count; ++n)
            correlation += d_common[n] * std::conj(d_common[n - lag]);
        fuse_turn(correlation, lag, static_cast<double>(product_information(snr)) * (count - lag));
        if (lag == 2 * count / 3)
            return;
    }
}

/// The pole of the two-sided average that best foretells each symbol from the others. So the phase
/// wanders only as far as the data bear out.
phase_fit::prediction phase_fit::best_pole(float anchor)
{
    static constexpr std::array<float, poles> choices{ 0.99F, 0.97F, 0.93F, 0.85F,
                                                       0.72F, 0.55F, 0.35F, 0.15F };
    const int count = std::min(static_cast<int>(d_common.size()), enough_symbols);
    d_forward.resize(count);
    pole_sums sums{};
    sums.re.fill(anchor);
    for (int n = 0; n < count; ++n) {
        const float re = d_common[n].real(), im = d_common[n].imag();
        d_forward[n] = sums;
#pragma GCC unroll 2 // once it is vectorised, which unrolling first would prevent
        for (int p = 0; p < poles; ++p) {
            sums.re[p] = sums.re[p] * choices[p] + re;
            sums.im[p] = sums.im[p] * choices[p] + im;
        }
    }
    sums = {};
    std::array<float, poles> misses{};
    for (int n = count - 1; n >= 0; --n) {
        const float re = d_common[n].real(), im = d_common[n].imag();
        const float size = std::sqrt(re * re + im * im);
#pragma GCC unroll 2
        for (int p = 0; p < poles; ++p) {
            const float x = d_forward[n].re[p] + sums.re[p], y = d_forward[n].im[p] + sums.im[p];
            misses[p] += size - (x * re + y * im) / std::sqrt(x * x + y * y + 1e-20F);
            sums.re[p] = sums.re[p] * choices[p] + re;
            sums.im[p] = sums.im[p] * choices[p] + im;
        }
    }
    const auto best = std::min_element(misses.begin(), misses.end()) - misses.begin();
    return { choices[best], 4 * misses[best] / static_cast<float>(count) };
}

/// A PLL's phase may jump between symbols in a way that no average foretells. If it does, this is
/// how far its neighbours can be believed, as an SNR; else 0. Echoes and interference would spoil
/// the foretelling too, but they also set one symbol's tones against each other.
float phase_fit::belief_in_neighbours(const setting& given, float snr, float miss) const
{
    const int count = std::min(static_cast<int>(views.size()), enough_symbols);
    const float threshold = least_jitter + jitter_deviations / std::sqrt(static_cast<float>(count));
    if (!(miss > threshold))
        return 0;
    float scatter = 0;
    for (int n = 0; n < count; ++n) {
        const sample back = std::conj(unit(d_common[n])) * corrections[n];
        for (int k = 0; k < given.tones; ++k) {
            const float across =
                (views[n][k] * phasor(slopes[n] * given.carriers[k]) * back).imag();
            scatter += across * across / (given.snr[k] + 1e-6F);
        }
    }
    const float noise = 2 * scatter / static_cast<float>(count * (given.tones - 1));
    return miss > threshold * noise ? snr * noise / (miss - noise) + 1e-6F : 0;
}

} // namespace gr::wlan::phy
