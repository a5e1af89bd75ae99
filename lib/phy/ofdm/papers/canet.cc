// SPDX-License-Identifier: GPL-3.0-or-later

#include "papers.h"
#include "preamble_tools.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// The metric compares each block with the mean of this many before it.
constexpr int averaged = 4;

/// Above 3 dB the threshold is fixed; below, it makes false alarms and misses equally likely.
float threshold_for(double snr)
{
    if (snr > 2)
        return 0.4F;
    const auto [short_mean, short_spread] = canet_moments(false, snr, 0);
    const auto [guard_mean, guard_spread] = canet_moments(true, snr, 0);
    return static_cast<float>((short_mean * guard_spread + guard_mean * short_spread) /
                              (short_spread + guard_spread));
}

/// A coarse metric finds where the short symbols stop repeating, and a correlator of signs finds
/// where each of them starts.
class canet_timing : public symbol_timing
{
public:
    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        // Work starts where a receiver's detection and gain control would have ended.
        constexpr int begin = 40, history = averaged * short_period, searched = 80;
        const sample* const raw = samples.at(tag.start_sample + begin);
        const sample turn = autocorrelation(raw, 1, short_period, history)[0];
        const double share =
            std::abs(turn) / (energy(raw + short_period / 2, 1, history)[0] + 1e-36);
        const float threshold = threshold_for(std::max(share, 0.1) / std::max(1 - share, 1e-3));
        const std::vector<sample> x =
            derotated(samples, tag, begin, history + searched + 3 * short_period,
                      offset_hz(turn, short_period, tag));

        std::vector<float> metric(searched);
        for (int n = 0; n < searched; ++n)
            metric[n] = canet_metric(&x[history + n]);
        const auto crossing =
            std::find_if(metric.begin(), metric.end(), [&](float q) { return q > threshold; });
        std::optional<int> move;
        if (crossing != metric.end()) {
            const int newest =
                history + static_cast<int>(crossing - metric.begin()) + short_period - 1;
            move = begin + guard_start(matched_power(x, d_signs, false), newest) - short_field_end;
        }
        return conclude(samples, tag, move, metric, begin + history - short_field_end, trace);
    }

private:
    /// Adds up the correlator's output period by period, until a period passes sample `newest`.
    static int guard_start(const std::vector<float>& matches, int newest)
    {
        std::vector<float> folded(short_period);
        for (int period = 0;; period += short_period) {
            for (int n = 0; n < short_period; ++n)
                folded[n] += matches[period + n];
            if (const int start = period + index_of_largest(folded, 0, short_period);
                start + short_period > newest)
                return start;
        }
    }

    std::vector<sample> d_signs = canet_signs();
};

/// Five blocks of 32 samples, each correlated with all the others.
class shi_serpedin_timing : public symbol_timing
{
public:
    explicit shi_serpedin_timing(bool squared) : d_squared(squared) {}

    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        constexpr int reach = 64, count = 2 * reach + 1, block = 32;
        const sample* const x = samples.at(tag.start_sample - reach);
        const std::vector<float> level = energy(x, count, short_field_end);
        std::vector<float> metric(count);
        for (int lag = block; lag < short_field_end; lag += block) {
            const std::vector<sample> sums = autocorrelation(x, count, lag, short_field_end - lag);
            for (int n = 0; n < count; ++n) {
                const float share = std::abs(sums[n]) / (level[n] + 1e-36F);
                metric[n] += d_squared ? share * share : share;
            }
        }
        return conclude(samples, tag, index_of_largest(metric, 0, count) - reach - edge_margin,
                        metric, -reach, trace);
    }

private:
    bool d_squared;
};

} // namespace

std::vector<sample> canet_signs()
{
    const auto sign = [](float x) { return x > 0 ? 1.0F : x < 0 ? -1.0F : 0.0F; };
    std::vector<sample> signs = short_symbol();
    for (sample& x : signs)
        x = { sign(x.real()), sign(x.imag()) };
    return signs;
}

float canet_metric(const sample* x)
{
    float difference = 0, level = 1e-36F;
    for (int k = 0; k < short_period; ++k) {
        sample earlier;
        for (int m = 1; m <= averaged; ++m)
            earlier += x[k - m * short_period];
        difference += power_of(x[k] - earlier / float{ averaged });
        level += power_of(x[k]) + power_of(x[k - short_period]);
    }
    return difference / level;
}

std::pair<double, double> canet_moments(bool on_guard, double snr, double cfo)
{
    static const std::vector<sample> symbol = short_symbol();
    constexpr double length = short_period, excess = (averaged + 1.0) / averaged;
    std::complex<double> lag;
    for (int m = 1; m <= averaged; ++m)
        lag += std::polar(1.0 / averaged, -two_pi * cfo * m * short_period / fft_size);
    double block_energy = 0, residue = 0, shared = 0;
    for (int k = 0; k < short_period; ++k) {
        const std::complex<double> now = on_guard ? long_symbol()[fft_size / 2 + k] : symbol[k];
        const std::complex<double> before = lag * std::complex<double>(symbol[k]);
        block_energy += std::norm(now);
        residue += std::norm(now - before);
        shared += (now * std::conj(before)).real();
    }
    const double v = 1 / snr, both = length + block_energy;
    const double mean_p = residue + length * excess * v, mean_r = both + 2 * length * v;
    const double variance_p = 2 * excess * v * residue + length * excess * excess * v * v;
    const double variance_r = 2 * v * both + 2 * length * v * v;
    const double covariance = length * v * v + 2 * v * (block_energy - shared);
    const double mean = mean_p / mean_r;
    return { mean,
             std::sqrt(variance_p + mean * mean * variance_r - 2 * mean * covariance) / mean_r };
}

std::unique_ptr<symbol_timing> make_canet_timing() { return std::make_unique<canet_timing>(); }
std::unique_ptr<symbol_timing> make_shi_serpedin_timing(bool squared)
{
    return std::make_unique<shi_serpedin_timing>(squared);
}

} // namespace gr::wlan::phy
