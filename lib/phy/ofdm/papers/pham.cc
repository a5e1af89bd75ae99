// SPDX-License-Identifier: GPL-3.0-or-later

#include "papers.h"
#include "preamble_tools.h"
#include "shift_add_correlator.h"

#include <numeric>

namespace gr::wlan::phy {
namespace {

/// The paper's 16-bit correlator and rule. 802.11a's long field starts as 802.16's preamble does,
/// with a prefix of 32 samples and a period of 64.
class pham_timing : public symbol_timing
{
public:
    pham_timing()
    {
        float largest = 0;
        for (const sample x : long_symbol())
            largest = std::max({ largest, std::abs(x.real()), std::abs(x.imag()) });
        d_taps = rounded_taps({ long_symbol().begin(), long_symbol().end() }, 1 / largest, 0.5F);
    }

    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        constexpr int outputs = 2 * fft_size, full_peak = 95, count = outputs + fft_size - 1;
        const std::vector<sample> x =
            derotated(samples, tag, short_field_end + 1 - fft_size, count, tag.cfo_hz);
        const float gain = power_of_two_gain(energy(x.data(), 1, count)[0] / count, 16);
        shift_add_correlator<word> correlator(d_taps);
        std::vector<float> magnitudes;
        for (const sample value : x) {
            const iq<word> sum = correlator.push(quantise(value, gain, 16));
            magnitudes.push_back(std::hypot(static_cast<float>(saturate(sum.re, 21)),
                                            static_cast<float>(saturate(sum.im, 21))));
        }
        magnitudes.erase(magnitudes.begin(), magnitudes.end() - outputs);
        std::optional<int> move = pham_decision(magnitudes);
        if (move)
            *move -= full_peak;
        return conclude(samples, tag, move, magnitudes, -full_peak, trace);
    }

private:
    std::vector<sample> d_taps;
};

} // namespace

std::optional<int> pham_decision(const std::vector<float>& magnitudes)
{
    const int first = index_of_largest(magnitudes, 0, fft_size);
    const int second = index_of_largest(magnitudes, first + 1, first + 1 + fft_size);
    const float between = std::accumulate(&magnitudes[first + 1], &magnitudes[second], 0.0F) /
                          static_cast<float>(std::max(second - first - 1, 1));
    if (magnitudes[first] - between <= 0.75F * (magnitudes[second] - between))
        return second;
    return std::nullopt;
}

std::unique_ptr<symbol_timing> make_pham_timing() { return std::make_unique<pham_timing>(); }

} // namespace gr::wlan::phy
