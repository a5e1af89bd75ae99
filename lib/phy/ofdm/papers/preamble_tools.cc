// SPDX-License-Identifier: GPL-3.0-or-later

#include "preamble_tools.h"

#include "phy/ofdm/sync/long_training.h"
#include "shift_add_correlator.h"

namespace gr::wlan::phy {

std::vector<sample> short_symbol(int first)
{
    std::vector<sample> samples(short_period);
    for (int n = 0; n < short_period; ++n) {
        std::complex<double> sum;
        for (int k = -6; k <= 6; ++k)
            sum += std::polar(1.0, two_pi * k * (n + first) / short_period) *
                   (1.0 * short_training_signs[k + 6]);
        sum *= std::complex<double>(1, 1) / std::sqrt(24.0);
        // Parts that are zero but for rounding have no sign.
        const auto tidy = [](double x) { return std::abs(x) < 1e-9 ? 0 : static_cast<float>(x); };
        samples[n] = { tidy(sum.real()), tidy(sum.imag()) };
    }
    return samples;
}

std::vector<sample>
derotated(const sample_window& samples, const frame_tag& tag, int offset, int count, double cfo_hz)
{
    const sample* const x = samples.at(tag.start_sample + offset);
    std::vector<sample> result(count);
    for (int n = 0; n < count; ++n)
        result[n] = x[n] * phasor(-two_pi * cfo_hz / tag.bandwidth_hz * n);
    return result;
}

std::vector<sample> autocorrelation(const sample* x, int count, int lag, int window)
{
    std::vector<sample> products(count + window - 1);
    for (std::size_t n = 0; n < products.size(); ++n)
        products[n] = x[n + lag] * std::conj(x[n]);
    return window_sums(std::move(products), window);
}

std::vector<float> energy(const sample* x, int count, int window)
{
    std::vector<float> powers(count + window - 1);
    std::transform(x, x + powers.size(), powers.begin(), power_of);
    return window_sums(std::move(powers), window);
}

std::vector<float>
matched_power(const std::vector<sample>& x, const std::vector<sample>& taps, bool exact)
{
    shift_add_correlator<float> correlator(taps, exact);
    std::vector<float> powers;
    for (std::size_t n = 0; n < x.size(); ++n) {
        const iq<float> sum = correlator.push({ x[n].real(), x[n].imag() });
        if (n + 1 >= taps.size())
            powers.push_back(power_of({ sum.re, sum.im }));
    }
    return powers;
}

double offset_hz(sample turn, int lag, const frame_tag& tag)
{
    return std::arg(turn) * tag.bandwidth_hz / (two_pi * lag);
}

double resolve_hz(double fine_hz, int lag, double coarse_hz, const frame_tag& tag)
{
    const double period_hz = tag.bandwidth_hz / lag;
    return fine_hz + std::round((coarse_hz - fine_hz) / period_hz) * period_hz;
}

int index_of_largest(const std::vector<float>& values, int first, int end)
{
    return static_cast<int>(std::max_element(values.begin() + first, values.begin() + end) -
                            values.begin());
}

bool conclude(const sample_window& samples,
              frame_tag& tag,
              std::optional<int> move,
              const std::vector<float>& metric,
              int first_move,
              metric_trace* trace)
{
    if (trace != nullptr && !metric.empty()) {
        const float largest = *std::max_element(metric.begin(), metric.end());
        trace->first = tag.start_sample + first_move;
        trace->values = metric;
        for (float& value : trace->values)
            value = largest > 0 ? value / largest : 0;
    }
    tag.start_sample +=
        std::clamp(move.value_or(max_timing_error), -max_timing_error, max_timing_error);
    return move && confirm_long_training(samples, tag);
}

} // namespace gr::wlan::phy
