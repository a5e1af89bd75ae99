// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_follower.h"

#include "stream_detector.h"

#include <algorithm>
#include <cstring>

namespace gr::wlan::phy {
namespace {

/// Chi-squared, with a degree of freedom for each pilot, passes this once in 80,000 times.
constexpr float movement_threshold(int pilots) { return 19 + 2.25F * static_cast<float>(pilots); }
/// Of the squared distance to a decision boundary: a smaller change costs less than following it.
constexpr float harmless_change = 0.02F;
/// The share of each symbol's error that goes into the channel: enough for motorway speeds.
constexpr float channel_gain = 0.3F;
/// The share of the channel's change that is expected again. That carries it through a fade, where
/// decisions tell nothing.
constexpr float velocity_gain = 0.02F;
/// The same for the turn from symbol to symbol, which changes far more slowly.
constexpr float turn_gain = 0.05F;
/// How firmly the phase is expected to go on as predicted, as an SNR: about 0.13 radians.
constexpr float prediction_belief = 30;
/// Polynomials beyond those of the first estimate, for paths that come up during the frame.
constexpr int spare_terms = 2;

/// The share of each symbol's slope that goes into the timing, and the least that goes into the
/// clock. A drift left to the channel would lag, and leave the delays that the smoother expects.
constexpr double timing_gain = 0.5, least_clock_gain = 0.01;
/// No clock is this far off: the rest is the channel's own doing.
constexpr double most_drift = 100e-6;

class channel_follower
{
public:
    channel_follower(const channel_estimate& channel, const field& data, double clock)
        : d_channel(channel), d_data(data), d_tiles(channel.tiles), d_clock(clock)
    {
        for (wide_symbol& velocity : d_velocity)
            std::memset(static_cast<void*>(velocity.data()), 0, d_tiles * sizeof(symbol));
    }

    /// Turns symbol `number` back, as far as can be told before any decision. It lies `elapsed`
    /// samples after the last one. Returns its phase.
    sample align(int number, double elapsed, int shift, symbol* carriers)
    {
        d_phase = unit(d_phase * phasor(d_turn));
        d_drift += d_clock * elapsed;
        turn_symbol(carriers, d_tiles, std::conj(d_phase),
                    -two_pi * (shift + d_drift) / d_data.fft_points());

        wide_symbol seen;
        carrier_values weights[most_tiles];
        std::copy_n(carriers, d_tiles, seen.begin());
        detect_pilots(d_channel, d_data, number, seen.data(), weights);
        sample by_pilots = prediction_belief;
        d_data.for_each_pilot(number, [&](int /*place*/, tone pilot, float value) {
            by_pilots += value_at(seen.data(), pilot) * (weights[pilot.tile][pilot.index] * value);
        });
        move_phase(unit(by_pilots), 1);
        turn_symbol(carriers, d_tiles, std::conj(unit(by_pilots)), 0);
        return d_phase;
    }

    /// Equalizes the aligned symbol `number`, or that pair, and learns from it.
    void equalize(int number, symbol* symbols, carrier_values* weights)
    {
        const int streams = d_channel.streams, size = streams * d_tiles;
        symbol received[2 * most_tiles], nearest[2 * most_tiles], expected[2 * most_tiles];
        std::copy_n(symbols, size, received);
        detect(d_channel, d_data, number, symbols, weights);
        for (int i = 0; i < size; ++i)
            kernels().slice(symbols[i], d_data.modulation, nearest[i]);
        for (int n = 0; n < streams; ++n)
            d_data.for_each_pilot(number + n, [&](int /*place*/, tone pilot, float value) {
                nearest[n * d_tiles + pilot.tile].set(pilot.index, value);
            });
        const stream_symbols sent(d_data, number, nearest);
        sent.pass_through(d_channel, expected);
        for (int n = 0; n < streams; ++n)
            refine_alignment(number + n, received + n * d_tiles, expected + n * d_tiles);
        update_channel(sent, received, expected);
    }

    /// In samples, since the training field.
    double drift() const { return d_drift; }

private:
    void move_phase(sample error, int streams)
    {
        d_phase *= streams == 1 ? error : unit(1.0F + error);
        d_turn += turn_gain * error.imag() / static_cast<float>(streams);
    }

    /// With every carrier as a pilot.
    void refine_alignment(int number, symbol* received, const symbol* expected)
    {
        sample sum, moment;
        float power = 1e-9F, first_moment = 0, second_moment = 0;
        for (int t = 0; t < d_tiles; ++t)
            for (int i = 0; i < fft_size; ++i) {
                const auto carrier = static_cast<float>(middle_of(t, d_tiles) + i - centre);
                const sample product =
                    received[t].get(i) * std::conj(expected[t].get(i)) / d_channel.noise[t];
                const float snr = power_of(expected[t].get(i)) / d_channel.noise[t];
                sum += product;
                moment += product * carrier;
                power += snr;
                first_moment += snr * carrier;
                second_moment += snr * carrier * carrier;
            }
        const sample rest = unit(sum);
        const double spread = second_moment - first_moment * first_moment / power;
        const double measured = (moment * std::conj(rest)).imag() / (std::abs(spread) + 1);
        const double slope = std::isfinite(measured) ? timing_gain * measured : 0;
        const sample error = rest * phasor(-slope * first_moment / power);
        turn_symbol(received, d_tiles, std::conj(error), -slope);
        move_phase(error, d_channel.streams);

        const double late = slope * d_data.fft_points() / two_pi / d_channel.streams;
        const double gain = std::max(1.0 / (number + 4), least_clock_gain);
        d_drift += late;
        d_clock = std::clamp(d_clock + gain * late / (d_data.fft_points() + d_data.prefix),
                             -most_drift, most_drift);
    }

    void update_channel(const stream_symbols& sent, const symbol* received, const symbol* expected)
    {
        const int streams = d_channel.streams;
        const float share = channel_gain / static_cast<float>(streams);
        const int span = channel_smoother::span_of(d_data);
        for (int stream = 0; stream < streams; ++stream) {
            wide_symbol& gains = d_channel.gain[stream];
            wide_symbol before;
            std::copy_n(gains.begin(), d_tiles, before.begin());
            for (int t = 0; t < d_tiles; ++t) {
                symbol& gain = gains[t];
                const carrier_values& used = plan_of(d_data.carriers).tiles[t].training;
                for (int n = 0; n < streams; ++n)
                    for (int i = 0, row = n * d_tiles + t; i < fft_size; ++i)
                        gain.set(i, gain.get(i) + (received[row].get(i) - expected[row].get(i)) *
                                                      std::conj(sent.sent[stream][n][t].get(i)) *
                                                      (share * used[i] * used[i]));
                for (int i = 0; i < fft_size; ++i)
                    gain.set(i, gain.get(i) + d_velocity[stream][t].get(i));
            }
            for (int t = 0; t < d_tiles; t += span)
                if (const auto& smoother = d_channel.smoothers[stream][t / span])
                    smoother->apply(&gains[t], spare_terms);
            for (int t = 0; t < d_tiles; ++t) {
                symbol& velocity = d_velocity[stream][t];
                for (int i = 0; i < fft_size; ++i)
                    velocity.set(i, velocity.get(i) +
                                        velocity_gain *
                                            (gains[t].get(i) - before[t].get(i) - velocity.get(i)));
            }
        }
    }

    channel_estimate d_channel;
    const field& d_data;
    int d_tiles;
    sample d_phase = 1;
    float d_turn = 0;
    double d_drift = 0, d_clock;
    std::array<wide_symbol, 2> d_velocity; ///< of the gains, from one update to the next
};

} // namespace

bool channel_moves(const field& part, const symbol* symbols, const channel_estimate& channel)
{
    constexpr int group = 12, groups = 4;
    if (part.symbols < 2 * group)
        return false;

    // Sizes are compared with those at the start, as the estimate's own error is not movement.
    const tone_plan& tones = plan_of(part.carriers);
    const auto pilot_count = static_cast<int>(tones.pilots.size());
    // Two streams' own pilots add up alike only after each has had all its signs.
    const int lag = channel.streams == 2 && !tones.shares_pilots() ? pilot_count : 1;
    std::array<float, most_pilots> start{};
    const float step = level_step(part.modulation);
    for (int g = 0; g <= groups; ++g) {
        const symbol* const first = symbols + (part.symbols - group) * g / groups * channel.tiles;
        float change = 0, level = 0, scatter = 0;
        for (int p = 0; p < pilot_count; ++p) {
            const tone pilot = tones.pilots[p];
            const float noise = channel.noise[pilot.tile];
            float size = 0, sizes[group];
            for (int n = 0; n < group; ++n)
                sizes[n] = power_of(value_at(first + n * channel.tiles, pilot));
            for (float& each : sizes)
                each = std::sqrt(each / noise);
            for (const float each : sizes)
                size += each;
            size /= group;
            float steps = 0;
            for (int n = lag; n < group; ++n)
                steps += (sizes[n] - sizes[n - lag]) * (sizes[n] - sizes[n - lag]);
            scatter += lag < group ? steps / static_cast<float>(pilot_count * (group - lag)) : 0;
            if (g == 0)
                start[p] = size;
            change += (size - start[p]) * (size - start[p]);
            for (int stream = 0; stream < channel.streams; ++stream)
                level += power_of(value_at(channel.gain[stream].data(), pilot)) / noise;
        }
        // In noise alone, `scatter` is 1 and `change * group` is chi-squared. Late echoes add to
        // both.
        if (change * group > movement_threshold(pilot_count) * std::max(scatter, 1.0F) &&
            change > harmless_change * step * step * level)
            return true;
    }
    return false;
}

void follow_channel(const channel_estimate& channel,
                    const frame_tag& tag,
                    const field& training,
                    const placed_field& data,
                    grid<symbol>& symbols,
                    grid<carrier_values>& weights)
{
    channel_follower follower(channel, data,
                              std::clamp(tag.clock_ppm * 1e-6, -most_drift, most_drift));
    const int first = data.first_symbol, step = channel.streams;
    const auto elapsed = [&](int n) {
        return n < 0 ? 0 : data.offset_of(n) - training.middle_offset();
    };
    std::vector<sample> phases(data.symbols);
    for (int n = 0; n < data.symbols; ++n) {
        phases[n] = follower.align(n, elapsed(n) - elapsed(n - 1), tag.shift_at(first + n),
                                   &symbols[first + n]);
        if (const int start = n + 1 - step; start % step == 0)
            follower.equalize(start, &symbols[first + start], &weights[first + start]);
    }

    // The Pilot Tracker expects an even drift.
    const double clock =
        std::clamp(follower.drift() / elapsed(data.symbols - 1), -most_drift, most_drift);
    for (int n = 0; n < data.symbols; ++n)
        turn_symbol(&symbols[first + n], channel.tiles, phases[n],
                    two_pi * (tag.shift_at(first + n) + clock * elapsed(n)) / data.fft_points());
}

} // namespace gr::wlan::phy
