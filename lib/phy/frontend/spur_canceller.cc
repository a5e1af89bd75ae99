// SPDX-License-Identifier: GPL-3.0-or-later

#include "spur_canceller.h"

#include <algorithm>
#include <utility>

namespace gr::wlan::phy {
namespace {

constexpr int cell = spur_follower::cell;
constexpr int search_interval = 32;
constexpr std::size_t most_tones = 6;
/// A bin of a cell's spectrum over the mean. Noise passes once in 10^10 searches.
constexpr float tone_threshold = 30;
/// The same over the bins on either side of it, beyond its own skirts. A resource unit of 26 tones
/// is narrow enough to pass the first.
constexpr float line_threshold = 8;
constexpr int nearest_side_bin = 3, side_bins = 18;
/// Of a tone's power, in each half of a cell. A short training field's lines are over sooner.
constexpr float steady_share = 0.5F;
/// The same in each quarter, with more room for noise. An HT or VHT frame has a second short
/// training field, and a cell may hold some of both.
constexpr float least_quarter_share = 0.1F;
/// A later cell is searched instead only if this much quieter, which saves most of the copying.
constexpr float quieter_share = 0.7F;
/// Radians over a cell by which the stored wave may be off: that leaves the tone 57 dB down.
constexpr double wave_tolerance = 0.005;
/// How far a tone's relative amplitude and its turn wander in a cell, as variances.
constexpr double amplitude_wander = 1e-6, turn_wander = 1e-8;
/// A tone is lost if its squared relative error passes this, half of its amplitude,
constexpr double lost_error = 0.25;
/// with these multiples of the noise and, up to a limit, of the estimate's own variance on top.
constexpr double lost_noise = 10, lost_variance = 4, most_lost_variance = 0.5;
/// An error beyond these multiples of the two means that the tone has moved.
constexpr double surprise_noise = 40, surprise_variance = 10;

/// The strongest bin of the cell's spectrum, and its power over the mean; 0 if it is no line.
std::pair<int, float> strongest_bin(const sample* samples, long_fft& fft)
{
    const split_span bins = fft.centred(samples) + -cell / 2;
    int best = 0;
    float peak = 0, total = 0;
    for (int i = 0; i < cell; ++i) {
        const float power = power_of({ bins.re[i], bins.im[i] });
        total += power;
        if (power > peak) {
            peak = power;
            best = i;
        }
    }
    float sides[2] = {};
    for (int apart = nearest_side_bin; apart < nearest_side_bin + side_bins; ++apart)
        for (const int side : { 0, 1 }) {
            const int i = (best + (side == 0 ? cell - apart : apart)) % cell;
            sides[side] += power_of({ bins.re[i], bins.im[i] }) / side_bins;
        }
    const bool is_line = peak > line_threshold * std::max(sides[0], sides[1]);
    return { best - cell / 2, is_line ? peak / total * cell : 0 };
}

bool fills_every_quarter(const sample* samples, const sample* wave)
{
    constexpr int quarter = cell / 4;
    std::array<float, 4> powers;
    for (int i = 0; i < 4; ++i)
        powers[i] =
            power_of(kernels().correlate(samples + i * quarter, wave + i * quarter, quarter));
    const auto [least, most] = std::minmax_element(powers.begin(), powers.end());
    return *least >= least_quarter_share * *most;
}

} // namespace

void spur_follower::tone::make_wave()
{
    wave_step = step;
    std::complex<double> value = std::polar(1.0, -step * (cell - 1) / 2);
    const std::complex<double> turn = std::polar(1.0, step);
    for (sample& entry : wave) {
        entry = value;
        value *= turn;
    }
}

bool spur_follower::tone::follow(const sample* samples, float power)
{
    if (std::abs(step - wave_step) * cell > wave_tolerance)
        make_wave();
    amplitude *= phasor(step * cell);
    amplitude_variance += 2 * covariance + turn_variance + amplitude_wander;
    covariance += turn_variance;
    turn_variance += turn_wander;

    const std::complex<double> seen =
        kernels().correlate(samples, wave.data(), cell) / static_cast<float>(cell);
    const std::complex<double> error = seen / std::complex<double>(amplitude) - 1.0;
    // A frame is not white, so it disturbs the measurement more than its power says.
    const double noise = std::max(2 * (power - std::norm(seen)), 0.0) / cell / power_of(amplitude);
    if (!(std::norm(error) < lost_error + lost_noise * noise +
                                 std::min(lost_variance * amplitude_variance, most_lost_variance)))
        return false;

    if (std::norm(error) > surprise_noise * noise + surprise_variance * amplitude_variance) {
        amplitude_variance += std::norm(error);
        covariance += std::norm(error) / 4;
        turn_variance += std::norm(error) / 8;
    }
    const double gain = amplitude_variance / (amplitude_variance + noise);
    const double turn_gain = covariance / (amplitude_variance + noise);
    amplitude *= sample(1.0 + gain * error);
    step += turn_gain * error.imag() / cell;
    turn_variance -= turn_gain * covariance;
    covariance *= 1 - gain;
    amplitude_variance *= 1 - gain;
    return true;
}

void spur_follower::process(sample* samples, std::int64_t number, float power, long_fft& fft)
{
    for (auto each = d_tones.begin(); each != d_tones.end();) {
        if (!each->follow(samples, power)) {
            each = d_tones.erase(each);
            d_cells_seen = 0; // it may only have been misjudged, so look again soon
            continue;
        }
        kernels().add_scaled(each->wave.data(), -each->amplitude, cell, samples);
        power = kernels().correlate(samples, samples, cell).real() / cell;
        ++each;
    }

    if (d_quietest_power < 0 || power < quieter_share * d_quietest_power) {
        std::copy_n(samples, cell, d_quietest.begin());
        d_quietest_power = power;
        d_quietest_number = number;
    }
    ++d_cells_seen;
    const bool early = d_cells_seen < search_interval && (d_cells_seen & (d_cells_seen - 1)) == 0;
    if (early || (number + 1) % search_interval == 0) {
        search(static_cast<int>(number - d_quietest_number), fft);
        if (d_quietest_number == number)
            std::copy(d_quietest.begin(), d_quietest.end(), samples);
        d_quietest_power = -1;
    }
}

void spur_follower::search(int cells_ago, long_fft& fft)
{
    const kernel_set& simd = kernels();
    sample* const samples = d_quietest.data();
    while (d_tones.size() < most_tones) {
        const auto [bin, prominence] = strongest_bin(samples, fft);
        if (!(prominence > tone_threshold))
            return;

        tone found;
        found.step = two_pi * bin / cell;
        constexpr int half = cell / 2;
        for (int round = 0; round < 2; ++round) {
            found.make_wave();
            const sample first = simd.correlate(samples, found.wave.data(), half);
            const sample second = simd.correlate(samples + half, found.wave.data() + half, half);
            if (std::min(power_of(first), power_of(second)) <
                steady_share * std::max(power_of(first), power_of(second)))
                return;
            found.step += std::arg(unit(second) * std::conj(unit(first))) / half;
        }
        found.make_wave();
        if (!fills_every_quarter(samples, found.wave.data()))
            return;
        found.amplitude =
            simd.correlate(samples, found.wave.data(), cell) / static_cast<float>(cell);
        simd.add_scaled(found.wave.data(), -found.amplitude, cell, samples);
        const double noise =
            simd.correlate(samples, samples, cell).real() / cell / cell / power_of(found.amplitude);
        if (!(noise < 1))
            return;

        found.amplitude *= phasor(found.step * cell * cells_ago);
        found.turn_variance = 16 * noise + turn_wander;
        found.covariance = found.turn_variance * cells_ago;
        found.amplitude_variance = noise + found.covariance * cells_ago;
        d_tones.push_back(found);
    }
}

void spur_canceller::process(sample* samples, std::int64_t number, float power)
{
    const std::int64_t served = number - floor_to(number, term);
    if (served == 0)
        d_serving = std::exchange(d_relief, {});
    if (served >= term - training) {
        std::array<sample, cell> copy;
        std::copy_n(samples, cell, copy.begin());
        d_relief.process(copy.data(), number, power, d_fft);
    }
    d_serving.process(samples, number, power, d_fft);
}

} // namespace gr::wlan::phy
