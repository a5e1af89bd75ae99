// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_follower.h"

#include "channel_estimate.h"
#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Chi-squared with four degrees of freedom passes this once in 80,000 times.
constexpr float movement_threshold = 28;
/// Of the squared distance to a decision boundary: a smaller change costs less than following it.
constexpr float harmless_change = 0.02F;
/// The share of each symbol's error that goes into the channel: enough for motorway speeds.
constexpr float channel_gain = 0.3F;
/// The same for the turn from symbol to symbol, which changes far more slowly.
constexpr float turn_gain = 0.05F;
/// How firmly the phase is expected to go on as predicted, as an SNR: about 0.13 radians.
constexpr float prediction_belief = 30;
/// Polynomials beyond those of the first estimate, for paths that come up during the frame.
constexpr int spare_terms = 2;

} // namespace

bool channel_moves(const field& part, const symbol* symbols, const symbol& gain, float noise)
{
    constexpr int group = 12, groups = 4;
    if (part.symbols < 2 * group)
        return false;
    // Sizes are compared with those at the start, as the estimate's own error is not movement.
    const std::vector<int>& pilots = plan_of(part.carriers).pilots;
    const auto pilot_count = static_cast<int>(pilots.size());
    expect(pilot_count == 4, "the degrees of freedom of movement_threshold");
    std::array<float, 4> start{};
    const float step = level_step(part.modulation);
    for (int g = 0; g <= groups; ++g) {
        const symbol* const first = symbols + (part.symbols - group) * g / groups;
        float change = 0, level = 0, scatter = 0;
        for (int p = 0; p < pilot_count; ++p) {
            const int index = centre + pilots[p];
            float size = 0, last = 0;
            for (int n = 0; n < group; ++n) {
                const float now = std::sqrt(power_of(first[n].get(index)) / noise);
                size += now / group;
                scatter += n > 0 ? (now - last) * (now - last) /
                                       static_cast<float>(pilot_count * (group - 1))
                                 : 0;
                last = now;
            }
            if (g == 0)
                start[p] = size;
            change += (size - start[p]) * (size - start[p]);
            level += power_of(gain.get(index)) / noise;
        }
        // In noise alone, `scatter` is 1 and `change * group` is chi-squared with four degrees of
        // freedom. Late echoes add to both.
        if (change * group > movement_threshold * std::max(scatter, 1.0F) &&
            change > harmless_change * step * step * level)
            return true;
    }
    return false;
}

void channel_follower::equalize(
    const field& part, int number, int shift, symbol& carriers, carrier_values& weights)
{
    const kernel_set& simd = kernels();
    symbol factor;
    invert(d_gain, d_noise, factor, weights);
    simd.scale(&carriers, 1, factor);

    d_phase = unit(d_phase * phasor(d_turn));
    symbol seen = carriers, sent;
    const sample back = std::conj(d_phase);
    const auto slope = static_cast<float>(-two_pi * shift / fft_size);
    simd.turn(&seen, 1, &back, &slope);

    // The pilots take the phase most of the way, as far as their SNR allows, before any decision.
    sample by_pilots = prediction_belief;
    part.for_each_pilot(number, [&](int /*place*/, int carrier, float value) {
        by_pilots += seen.get(centre + carrier) * (weights[centre + carrier] * value);
    });
    const sample nudge = std::conj(unit(by_pilots));
    const float flat = 0;
    simd.turn(&seen, 1, &nudge, &flat);
    simd.slice(seen, part.modulation, sent);
    part.for_each_pilot(number, [&](int /*place*/, int carrier, float value) {
        sent.set(centre + carrier, value);
    });

    sample by_all;
    for (int i = 0; i < fft_size; ++i)
        by_all += seen.get(i) * std::conj(sent.get(i)) * weights[i];
    const sample rest = unit(by_all);
    const sample error = rest * std::conj(nudge);
    d_phase *= error;
    d_turn += turn_gain * error.imag();

    for (int i = 0; i < fft_size; ++i) {
        const sample point = sent.get(i);
        const sample miss = (seen.get(i) * std::conj(rest) - point) * std::conj(point);
        d_gain.set(i, d_gain.get(i) * (1.0F + channel_gain * miss));
    }
    if (d_smoother != nullptr)
        d_smoother->apply(d_gain, spare_terms);
}

void channel_follower::restore_drift(const field& part,
                                     const field& training,
                                     const symbol& first_gain,
                                     symbol* symbols) const
{
    constexpr int lag = 2;
    const auto change = [&](int i) {
        return d_gain.get(i) * std::conj(first_gain.get(i)) / d_noise;
    };
    sample turned;
    for (int i = 0; i + lag < fft_size; ++i)
        turned += change(i + lag) * std::conj(change(i));
    const auto elapsed = [&](int n) {
        return static_cast<float>(part.offset_of(n) - training.offset);
    };
    // No clock is this far off: the rest is the channel's own doing.
    constexpr auto largest = static_cast<float>(100e-6 * two_pi / fft_size);
    const float rate =
        std::clamp(std::arg(unit(turned)) / lag / elapsed(part.symbols - 1), -largest, largest);
    const sample one = 1;
    for (int n = 0; n < part.symbols; ++n) {
        const float slope = rate * elapsed(n);
        kernels().turn(symbols + n, 1, &one, &slope);
    }
}

} // namespace gr::wlan::phy
