// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_estimate.h"
#include "phase_fit.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Fits the carrier offset, the clock error and the phase to all the pilots of a frame at once.
class whole_frame_tracker : public pilot_tracker
{
public:
    void correct(frame_tag& tag, symbol_grid& symbols, const weight_grid& weights) override
    {
        for_each_training(tag.layout, [&](const field& training, int first, int end) {
            phase_fit::setting given = prior(tag);
            first += training.symbols;
            const int count = observe(tag, symbols, weights, training, first, end, given);
            if (count == 0)
                return;
            d_fit.run(given);
            for (int n = 0; n < count; ++n)
                d_fit.slopes[n] += shift_slope(tag.shift_at(first + n));
            kernels().turn(&symbols[first], count, d_fit.corrections.data(), d_fit.slopes.data());
            tag.residual_cfo_hz = d_fit.turn / given.spacing * tag.bandwidth_hz / two_pi;
            tag.clock_ppm = d_fit.clock * 1e6;
        });
    }

private:
    static float shift_slope(int shift) { return static_cast<float>(-two_pi * shift / fft_size); }

    static phase_fit::setting prior(const frame_tag& tag)
    {
        phase_fit::setting given{};
        // The preamble's estimate of the offset is better the larger its share of the power.
        const double noise = std::max(1 / std::max(tag.timing_metric, 0.1F) - 1, 0.02F);
        given.turn_variance = 0.015 * noise * (1 + noise / 2) + 1e-3;
        // One crystal drives the carrier and the samples in most radios, but not in all.
        if (tag.frequency_hz)
            given.clock = std::clamp(tag.nco_hz / *tag.frequency_hz, -50e-6, 50e-6);
        given.clock_variance = tag.frequency_hz ? 25e-6 * 25e-6 : 35e-6 * 35e-6;
        return given;
    }

    /// Reads the pilots of the symbols from `first` to `end` that have any, and returns their
    /// number.
    int observe(const frame_tag& tag,
                const symbol_grid& symbols,
                const weight_grid& weights,
                const field& training,
                int first,
                int end,
                phase_fit::setting& given)
    {
        d_fit.views.clear();
        for_each_field(tag.layout, [&](const field& part, int start) {
            if (start < first || start >= end || !part.has_bits())
                return;
            if (start == first) {
                given.first_time =
                    part.offset -
                    (training.offset + training.offset_of(training.symbols - 1)) / 2.0;
                given.spacing = fft_size + part.prefix;
            }
            for (int n = 0; n < part.symbols; ++n) {
                const auto sent = part.pilots(n);
                const int shift = tag.shift_at(start + n);
                phase_fit::view& view = d_fit.views.emplace_back();
                for (int p = 0; p < pilot_count; ++p) {
                    const int index = centre + pilot_carriers[p];
                    const float weight = weights[start + n][index];
                    given.snr[p] += weight;
                    view[p] = symbols[start + n].get(index) * (tag.weighted ? 1 : weight) * sent[p];
                    if (shift != 0)
                        view[p] *= phasor(-two_pi * shift * pilot_carriers[p] / fft_size);
                }
            }
        });
        const auto count = static_cast<int>(d_fit.views.size());
        for (int p = 0; p < pilot_count; ++p) {
            given.carriers[p] = static_cast<float>(pilot_carriers[p]);
            given.snr[p] /= static_cast<float>(std::max(count, 1));
        }
        return count;
    }

    phase_fit d_fit;
};

} // namespace

std::unique_ptr<pilot_tracker> make_whole_frame_tracker()
{
    return std::make_unique<whole_frame_tracker>();
}

} // namespace gr::wlan::phy
