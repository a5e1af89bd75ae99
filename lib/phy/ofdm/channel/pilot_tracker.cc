// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_estimate.h"
#include "phase_fit.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// The variance of the preamble's offset, in radians per symbol, times the SNR,
constexpr double turn_variance_per_noise = 0.015;
/// and what phase noise and an oscillator that is still settling add to it.
constexpr double least_turn_variance = 1e-3;
/// Multipath lowers the timing metric too, so it tells the SNR only between these: -10 and 17 dB.
constexpr float least_metric = 0.1F, least_noise = 0.02F;
/// Each end may be 25 ppm off (IEEE 802.11-2020, 19.3.18.4).
constexpr double largest_clock_error = 50e-6;
/// The spread of the clock error about the carrier's, and about 0 if that is unknown.
constexpr double hinted_clock_spread = 25e-6, blind_clock_spread = 35e-6;

/// Fits the carrier offset, the clock error and the phase to all the pilots of a frame at once.
class whole_frame_tracker : public pilot_tracker
{
public:
    void
    correct(frame_tag& tag, grid<symbol>& symbols, const grid<carrier_values>& weights) override
    {
        symbols.expect_single(symbol_count(tag.layout));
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
        const double noise =
            std::max(1 / std::max(tag.timing_metric, least_metric) - 1, least_noise);
        given.turn_variance =
            turn_variance_per_noise * noise * (1 + noise / 2) + least_turn_variance;
        // One crystal drives the carrier and the samples in most radios, but not in all.
        if (tag.frequency_hz)
            given.clock = std::clamp(tag.nco_hz / *tag.frequency_hz, -largest_clock_error,
                                     largest_clock_error);
        const double spread = tag.frequency_hz ? hinted_clock_spread : blind_clock_spread;
        given.clock_variance = spread * spread;
        return given;
    }

    /// Reads the pilots of the symbols from `first` to `end` that have any, and returns their
    /// number.
    int observe(const frame_tag& tag,
                const grid<symbol>& symbols,
                const grid<carrier_values>& weights,
                const field& training,
                int first,
                int end,
                phase_fit::setting& given)
    {
        d_fit.views.clear();
        for_each_field(tag.layout, [&](const field& part, int start) {
            if (start < first || start >= end || !part.has_bits())
                return;
            const std::vector<int>& pilots = plan_of(part.carriers).pilots;
            expect(pilots.size() == phase_fit::tones, "a tone of the fit for each pilot");
            if (start == first) {
                std::copy(pilots.begin(), pilots.end(), given.carriers.begin());
                given.first_time =
                    part.offset -
                    (training.offset + training.offset_of(training.symbols - 1)) / 2.0;
                given.spacing = fft_size + part.prefix;
            }
            for (int n = 0; n < part.symbols; ++n) {
                const int shift = tag.shift_at(start + n);
                phase_fit::view& view = d_fit.views.emplace_back();
                part.for_each_pilot(n, [&](int p, int carrier, float sent) {
                    const int index = centre + carrier;
                    const float weight = weights[start + n][index];
                    given.snr[p] += weight;
                    view[p] = symbols[start + n].get(index) * (tag.weighted ? 1 : weight) * sent;
                    if (shift != 0)
                        view[p] *= phasor(-two_pi * shift * carrier / fft_size);
                });
            }
        });
        const auto count = static_cast<int>(d_fit.views.size());
        for (float& snr : given.snr)
            snr /= static_cast<float>(std::max(count, 1));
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
