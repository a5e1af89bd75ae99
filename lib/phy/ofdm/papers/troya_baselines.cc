// SPDX-License-Identifier: GPL-3.0-or-later

#include "papers.h"
#include "preamble_tools.h"

/// The two synchronizers that Troya et al. compare theirs with.
namespace gr::wlan::phy {
namespace {

/// The offset from the 64 products at `lag` that end with the frame's sample `end` - 1.
double offset_before(const sample_window& samples, const frame_tag& tag, int end, int lag)
{
    const sample* const x = samples.at(tag.start_sample + end - fft_size - lag);
    return offset_hz(autocorrelation(x, 1, lag, fft_size)[0], lag, tag);
}

class berkeley_estimator : public cfo_estimator
{
public:
    void estimate(const sample_window& samples, frame_tag& tag) override
    {
        tag.cfo_hz = resolve_hz(offset_before(samples, tag, long_field_end, fft_size), fft_size,
                                offset_before(samples, tag, short_field_end, short_period), tag);
    }
};

class nokia_estimator : public cfo_estimator
{
public:
    void estimate(const sample_window& samples, frame_tag& tag) override
    {
        tag.cfo_hz = (offset_before(samples, tag, short_field_end, short_period) +
                      offset_before(samples, tag, short_field_end, 2 * short_period)) /
                     2;
    }
};

/// The product of a cross-correlation and an autocorrelation peaks on each short symbol that
/// another follows.
class berkeley_timing : public symbol_timing
{
public:
    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        constexpr int first = 64, count = 128, last_peak = short_field_end - 2 * short_period;
        const std::vector<sample> x =
            derotated(samples, tag, first, count + 2 * short_period, tag.cfo_hz);
        const std::vector<sample> repeats =
            autocorrelation(x.data(), count, short_period, short_period);
        const std::vector<float> matches = matched_power(x, d_taps, true);
        const float level = energy(x.data(), 1, count)[0] + 1e-36F;
        std::vector<float> metric(count);
        for (int n = 0; n < count; ++n)
            metric[n] = std::sqrt(matches[n] / level) * std::abs(repeats[n] / level);
        const int largest = index_of_largest(metric, 0, count);
        int last = largest;
        for (int n = largest; n < count; n += short_period)
            if (metric[n] > metric[largest] / 2)
                last = n;
        return conclude(samples, tag, first + last - last_peak, metric, first - last_peak, trace);
    }

private:
    std::vector<sample> d_taps = short_symbol();
};

/// The exact correlation with both long symbols.
class nokia_timing : public symbol_timing
{
public:
    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        constexpr int reach = 32, count = 2 * reach + 1;
        const std::vector<float> matches = matched_power(
            derotated(samples, tag, long_symbol_start - reach, count + 2 * fft_size, tag.cfo_hz),
            { long_symbol().begin(), long_symbol().end() }, true);
        std::vector<float> metric(count);
        for (int n = 0; n < count; ++n)
            metric[n] = matches[n] + matches[n + fft_size];
        return conclude(samples, tag, index_of_largest(metric, 0, count) - reach, metric, -reach,
                        trace);
    }
};

} // namespace

std::unique_ptr<cfo_estimator> make_berkeley_estimator()
{
    return std::make_unique<berkeley_estimator>();
}
std::unique_ptr<cfo_estimator> make_nokia_estimator()
{
    return std::make_unique<nokia_estimator>();
}
std::unique_ptr<symbol_timing> make_berkeley_timing()
{
    return std::make_unique<berkeley_timing>();
}
std::unique_ptr<symbol_timing> make_nokia_timing() { return std::make_unique<nokia_timing>(); }

} // namespace gr::wlan::phy
