// SPDX-License-Identifier: GPL-3.0-or-later

#include "aiming.h"

#include "phy/kernels/kernels.h"

namespace gr::wlan::phy {
namespace {

/// The short field is compared with itself from this far in, which is past the detector's error,
constexpr int short_margin = 24, short_count = 112;
/// and the long one from where echoes have settled.
constexpr int long_margin = 12, long_count = 80;
/// A simulation may have no noise at all.
constexpr double least_noise_share = 1e-7;

/// Over n samples, adding an antenna that has only noise seems to raise the SINR by 1 / n of it,
/// and by this many times that once in 400.
constexpr double chance_gain = 6;

/// The principal beams, unless one antenna alone is as good. Narrow interference is later taken out
/// carrier by carrier, and another antenna's noise, once mixed in, could not be.
std::array<beam, 2>
significant_beams(const covariance& received, const covariance& noise, int count)
{
    const std::array<beam, 2> beams = principal_beams(received, noise);
    const auto rise = [&](int a) { return received.power[a] / noise.power[a]; };
    const int better = rise(1) > rise(0) ? 1 : 0;
    if (received.through(beams[0]) > (1 + chance_gain / count) * rise(better))
        return beams;
    // All of the better antenna, and its noise taken off the other.
    const std::complex<double> leak =
        noise.with(antenna_alone(better))[1 - better] / noise.power[better];
    beam rest = antenna_alone(1 - better);
    rest[better] = sample(-leak);
    const auto scale = static_cast<float>(1 / std::sqrt(noise.through(rest)));
    return { antenna_alone(better), scaled(rest, scale) };
}

/// From `count` samples and those `lag` later.
beam_pair beams_from_repeat(const antenna_windows& input, std::int64_t first, int lag, int count)
{
    const kernel_set& simd = kernels();
    const antenna_samples early{ input[0].at(first), input[1].at(first) };
    beam_pair pair;
    pair.received = covariance::of(input, first, count + lag);

    // The turn over the lag, with the antennas whitened, so that a strong interferer has no say.
    const covariance whole = pair.received.regular();
    const auto lagged = [&](int late, int other) {
        return std::complex<double>(simd.correlate(early[late] + lag, early[other], count));
    };
    const std::complex<double> trace = whole.power[1] * lagged(0, 0) +
                                       whole.power[0] * lagged(1, 1) - whole.cross * lagged(1, 0) -
                                       std::conj(whole.cross) * lagged(0, 1);
    const sample turn = phasor(std::arg(trace));

    constexpr float half_power = 0.70710678F;
    std::array<std::array<sample, std::size_t{ long_count } * most_channels>, most_antennas>
        changes;
    for (int a = 0; a < most_antennas; ++a)
        simd.add_antennas(early[a] + lag, half_power, early[a], -half_power * turn, count,
                          changes[a].data());
    covariance noise = covariance::of(changes[0].data(), changes[1].data(), count);
    noise.discount_chance(count);
    pair.noise = noise.regular(pair.received, least_noise_share);

    const auto [best, rest] = significant_beams(pair.received, pair.noise, count);
    pair.weights[0] = pair.received.at_antenna_scale(best);
    const auto scale = static_cast<float>(std::sqrt(pair.noise.through(pair.weights[0])));
    pair.weights[1] = scaled(rest, scale);
    return pair;
}

} // namespace

beam rough_beam(const antenna_windows& input, std::int64_t start)
{
    return beams_from_repeat(input, start + short_margin, short_period, short_count).weights[0];
}

void aim_beams(const antenna_windows& input,
               frame_tag& tag,
               int channels,
               sample_window& first_beam)
{
    const std::int64_t start = tag.start_sample;
    tag.beams = beams_from_repeat(input, start + (short_field_end + long_margin) * channels,
                                  fft_size * channels, long_count * channels);
    first_beam.restart(start);
    input.extend(tag.beams->weights[0], start + long_field_end * channels, first_beam);
}

} // namespace gr::wlan::phy
