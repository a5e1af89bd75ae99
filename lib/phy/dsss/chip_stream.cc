// SPDX-License-Identifier: GPL-3.0-or-later

#include "chip_stream.h"

#include "phy/expect.h"
#include "plcp.h"

#include <algorithm>

namespace gr::wlan::phy::dsss {
namespace {

constexpr double squared(double x) { return x * x; }

/// Acquisition leaves 0.15 rad and 2 kHz. The phase may then wander as with a linewidth of 60 Hz,
/// and the carrier by 500 Hz in a millisecond, as when an amplifier warms up.
constexpr drift first_phase{ squared(0.15), squared(1.1e-3), 3.6e-5, 7.4e-12 };
/// Clocks are some 40 ppm apart, and steady.
constexpr drift first_delay{ squared(0.02), squared(40e-6), 1e-8, 1e-17 };
/// Five times what the standard allows two radios. A lost loop is held within this, and a chip.
constexpr double largest_clock_error = 250e-6;
static_assert(largest_clock_error * longest_frame + 4 * interpolator::taps < chip_stream::reach);

/// Radians for each sample by which the mixer's table may be off: 33 dB down over a piece.
constexpr double mixer_tolerance = 2e-4;
constexpr int piece_chips = 112;

/// A Hann-windowed sinc. It ends at 9.2 MHz, so that the images of the band's edge stay out.
const interpolator& lowpass()
{
    static const interpolator filter = [] {
        constexpr double cutoff = 0.46, half_width = interpolator::taps / 2.0 + 1;
        interpolator made{};
        for (int phase = 0; phase < interpolator::phases; ++phase)
            for (int tap = 0; tap < interpolator::taps; ++tap) {
                const double t =
                    tap + 1 - interpolator::taps / 2.0 - 1.0 * phase / interpolator::phases;
                const double sinc = t == 0 ? 2 * cutoff : std::sin(two_pi * cutoff * t) / (pi * t);
                made.at[phase][2 * tap] = made.at[phase][2 * tap + 1] =
                    static_cast<float>(sinc * (1 + std::cos(pi * t / half_width)) / 2);
            }
        return made;
    }();
    return filter;
}

} // namespace

void drift::correct(double now, double error, double error_variance)
{
    if (!std::isfinite(error) || !(error_variance > 0))
        return;
    const double elapsed = now - time;
    value = at(now);
    time = now;
    variance += elapsed * (2 * covariance + elapsed * rate_variance + wander);
    covariance += elapsed * rate_variance;
    rate_variance += elapsed * rate_wander;

    const double gain = variance / (variance + error_variance);
    const double rate_gain = covariance / (variance + error_variance);
    value += gain * error;
    rate += rate_gain * error;
    rate_variance -= rate_gain * covariance;
    covariance *= 1 - gain;
    variance *= 1 - gain;
}

float chip_stream::noise_gain()
{
    float sum = 0;
    for (const float tap : lowpass().at[0])
        sum += tap * tap;
    return sum / 2;
}

void chip_stream::start(double position, double offset_hz, float gain, int tracked_from)
{
    d_position = position;
    d_step = two_pi * offset_hz / sample_rate_hz;
    d_gain = gain;
    d_phase = first_phase;
    d_delay = first_delay;
    d_phase.time = d_delay.time = d_tracked_from = tracked_from;
    d_mixer_step = d_step + 1; // so that the table is made anew
}

void chip_stream::start_as(const chip_stream& model, float gain)
{
    start(model.d_position, model.d_step / two_pi * sample_rate_hz, gain, model.d_tracked_from);
    d_phase = model.d_phase;
    d_delay = model.d_delay;
}

double chip_stream::input_position(double chip) const
{
    const double limit = 1 + largest_clock_error * std::abs(chip);
    return d_position + (chip + std::clamp(d_delay.at(chip), -limit, limit)) * samples_per_chip;
}

void chip_stream::fill(int first, int end)
{
    if (const std::size_t needed = 2 * end + 4; needed > d_samples.size())
        d_samples.resize(std::max(needed, 2 * d_samples.size()));
    if (const double step = d_step + d_phase.rate / samples_per_chip;
        std::abs(step - d_mixer_step) > mixer_tolerance) {
        d_mixer_step = step;
        std::complex<double> value = 1;
        const std::complex<double> turn = std::polar(1.0, -step);
        for (sample& entry : d_mixer) {
            entry = value;
            value *= turn;
        }
    }
    for (; first < end; first += piece_chips)
        fill_piece(first, std::min(end - first, piece_chips));
}

void chip_stream::fill_piece(int first, int count)
{
    constexpr int lead = interpolator::taps / 2 - 1;
    static_assert(piece_chips * samples_per_chip + interpolator::taps + 2 < piece_samples);
    const double middle = first + count / 2.0, half = count * samples_per_chip / 2;
    const double position = input_position(middle) - half;
    const auto from = static_cast<std::int64_t>(std::floor(position)) - lead;
    const int needed = (static_cast<int>(2 * half) + interpolator::taps + 3 + 15) / 16 * 16;
    expect(d_input.begin() <= from && from + needed <= d_input.end(), "a frame's samples");

    // The mixer is exact in the middle of the piece.
    const double to_middle = position + half - static_cast<double>(from);
    const double phase =
        d_step * (position + half - d_position) + d_phase.at(middle) - d_mixer_step * to_middle;
    const kernel_set& simd = kernels();
    std::array<sample, piece_samples> mixed;
    simd.rotate(d_input.at(from), d_mixer.data(), d_gain * phasor(-phase), needed, mixed.data());
    simd.interpolate(mixed.data(), lowpass(),
                     static_cast<int>((position - std::floor(position)) * interpolator::unit),
                     static_cast<int>(samples_per_chip / 2 * interpolator::unit),
                     (2 * count + 3) / 4 * 4, &d_samples[2 * first]);
}

void chip_stream::correct_phase(double chip, double radians, double variance)
{
    d_phase.correct(chip, radians, variance);
}

void chip_stream::correct_timing(double chip, double chips, double variance)
{
    // Only interference measures more than this.
    constexpr double largest_error = 0.25;
    d_delay.correct(chip, -std::clamp(chips, -largest_error, largest_error), variance);
}

double chip_stream::offset_hz() const
{
    const double elapsed = std::max(d_phase.time - d_tracked_from, 1.0);
    return (d_step + d_phase.value / elapsed / samples_per_chip) / two_pi * sample_rate_hz;
}

} // namespace gr::wlan::phy::dsss
