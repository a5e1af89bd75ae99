// SPDX-License-Identifier: GPL-3.0-or-later

#include "papers.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/channel/channel_estimate.h"
#include "phy/ofdm/default_methods.h"

#include <algorithm>

/// Phase and timing from the four pilots of each symbol.
namespace gr::wlan::phy {
namespace {

/// The paper's methods are for these, which every plan of 64 carriers has.
constexpr int pilot_count = 4;
constexpr std::array<int, pilot_count> pilot_carriers{ -21, -7, 7, 21 };
using pilot_values = std::array<sample, pilot_count>;

/// A symbol's pilots, with their signs and `slope` radians per carrier taken out.
pilot_values pilots_of(const symbol& carriers, const field& part, int number, double slope)
{
    expect(plan_of(part.carriers).pilots.size() == pilot_count, "four pilots");
    pilot_values values;
    part.for_each_pilot(number, [&](int p, tone pilot, float sent) {
        values[p] = carriers.get(pilot.index) * sent * phasor(-slope * pilot.carrier);
    });
    return values;
}

/// The slope of the line through the pilots' unwrapped phases, in radians per carrier.
double regression_slope(const pilot_values& pilots)
{
    double phase = 0, moment = 0, spread = 0;
    for (int p = 0; p < pilot_count; ++p) {
        if (p > 0)
            phase += std::arg(unit(pilots[p]) * std::conj(unit(pilots[p - 1])));
        moment += pilot_carriers[p] * phase;
        spread += pilot_carriers[p] * pilot_carriers[p];
    }
    return moment / spread;
}

/// Measures on a frame's BPSK symbols how late the window is, and moves it for the next frame.
class next_burst_cutter : public symbol_cutter
{
public:
    void cut(frame_source& source, frame_tag& tag, grid<symbol>& symbols) override
    {
        constexpr int valid = 2; // beyond it, the phase between two pilots wraps
        const int intended = tag.layout.front().advance;
        for (field& part : tag.layout)
            part.advance = std::max(part.advance + d_earlier, 0);
        d_fixed->cut(source, tag, symbols);

        double slopes = 0;
        int count = 0;
        for_each_field(tag.layout, [&](const field& part, int first) {
            if (!part.has_bits() || part.modulation != modulation::bpsk ||
                part.carriers != carrier_plan::non_ht)
                return;
            for (int n = 0; n < part.symbols; ++n, ++count) {
                symbol carriers = symbols[first + n];
                kernels().fft(&carriers, 1);
                slopes +=
                    regression_slope(pilots_of(carriers, part, n, -two_pi * intended / fft_size));
            }
        });
        if (const double late = slopes / count * fft_size / two_pi; std::isfinite(late))
            d_earlier = std::clamp(d_earlier + static_cast<int>(std::lround(late)), -valid, valid);
    }

    void cut_alike(frame_source& source, const frame_tag& tag, grid<symbol>& symbols) override
    {
        d_fixed->cut_alike(source, tag, symbols);
    }

private:
    std::unique_ptr<symbol_cutter> d_fixed = make_fixed_cutter();
    int d_earlier = 0;
};

/// Corrects each symbol from its own pilots, starting from the symbol before so that no angle
/// wraps.
class symbol_tracker : public pilot_tracker
{
public:
    explicit symbol_tracker(pilot_rule rule) : d_rule(rule) {}

    void
    correct(frame_tag& tag, grid<symbol>& symbols, const grid<carrier_values>& weights) override
    {
        // The clock error is the least-squares line through every slope so far.
        double phase = 0, clock = 0, moment = 0, spread = 0;
        int origin = 0, time = 0;
        for_each_field(tag.layout, [&](const field& part, int first) {
            if (part.kind == field_kind::long_training) {
                phase = 0;
                origin = (part.offset + part.offset_of(part.symbols - 1)) / 2;
            }
            for (int n = 0; part.has_bits() && n < part.symbols; ++n) {
                symbol& carriers = symbols[first + n];
                time = part.offset_of(n) - origin;
                const double slope_per_clock = two_pi * time / fft_size;
                const double shifted = two_pi * tag.shift_at(first + n) / fft_size;
                if (d_rule == pilot_rule::with_slope) {
                    const double slope = clock * slope_per_clock +
                                         regression_slope(pilots_of(
                                             carriers, part, n, shifted + clock * slope_per_clock));
                    moment += slope_per_clock * slope;
                    spread += slope_per_clock * slope_per_clock;
                    clock = moment / (spread + short_frame_damping);
                }
                const double slope = shifted + clock * slope_per_clock;
                phase += common_angle(pilots_of(carriers, part, n, slope), weights[first + n],
                                      tag.weighted, phase);
                const sample back = phasor(-phase);
                const auto level = static_cast<float>(-slope);
                kernels().turn(&carriers, 1, &back, &level);
            }
        });
        tag.residual_cfo_hz =
            time > 0 && std::isfinite(phase) ? phase / time * tag.bandwidth_hz / two_pi : 0;
        tag.clock_ppm = std::isfinite(clock) ? clock * 1e6 : 0;
    }

private:
    /// Keeps the noise of the first dozen symbols from passing for a clock error.
    static constexpr double short_frame_damping = 5e4;

    double common_angle(const pilot_values& pilots,
                        const carrier_values& weights,
                        bool weighted,
                        double phase) const
    {
        const sample back = phasor(-phase);
        sample sum;
        double angles = 0, total = 1e-20;
        for (int p = 0; p < pilot_count; ++p) {
            const float snr = weights[centre + pilot_carriers[p]];
            const float weight = d_rule == pilot_rule::plain_angles ? 1 : snr;
            sum += pilots[p] * back * (weighted ? 1 : snr);
            angles += weight * std::arg(pilots[p] * back);
            total += weight;
        }
        return d_rule == pilot_rule::vector_sum ? std::arg(sum) : angles / total;
    }

    pilot_rule d_rule;
};

} // namespace

std::unique_ptr<symbol_cutter> make_next_burst_cutter()
{
    return std::make_unique<next_burst_cutter>();
}

std::unique_ptr<pilot_tracker> make_symbol_tracker(pilot_rule rule)
{
    return std::make_unique<symbol_tracker>(rule);
}

} // namespace gr::wlan::phy
