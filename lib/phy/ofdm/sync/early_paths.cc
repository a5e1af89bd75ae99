// SPDX-License-Identifier: GPL-3.0-or-later

#include "early_paths.h"

#include "phy/ofdm/channel/channel_estimate.h"

namespace gr::wlan::phy {
namespace {

/// The long symbols' ends differ this many times more than the rest once in 12 frames by chance.
constexpr float suspect_ratio = 1.6F;
/// A window moves if that takes this share off the noise and the echoes together.
constexpr float least_gain = 0.2F;
/// A delay with under this many times the noise's power holds no path.
constexpr float least_path = 4;

/// The power at each delay, from -32 to 31 samples after the path that was timed.
struct delay_profile {
    carrier_values power;
    float noise; ///< in the units of the sum of those

    /// What windows that start `early` take in from the neighbouring symbols.
    float interference(int early, int prefix) const
    {
        float sum = 0;
        for (int i = 0; i < fft_size; ++i) {
            const int delay = i - centre + early;
            sum += power[i] * static_cast<float>(std::max({ -delay, delay - prefix, 0 }));
        }
        // A sample of the wrong symbol is an error, and so is the right one's being missing.
        return 2 * sum / fft_size;
    }
};

/// Whether SIGNAL may have come early, into the end of the second long symbol's window.
bool is_suspect(frame_source& source, const frame_tag& tag)
{
    const field& training = tag.layout[0];
    std::array<sample, fft_size> first;
    std::copy_n(source.read(tag, training.offset_of(0) - training.advance, fft_size), fft_size,
                first.data());
    const sample* const second =
        source.read(tag, training.offset_of(1) - training.advance, fft_size);
    // What is left of the carrier offset turns one against the other.
    constexpr int clear = fft_size - long_prefix;
    const kernel_set& simd = kernels();
    simd.add_scaled(second, -unit(simd.correlate(first.data(), second, clear)), fft_size,
                    first.data());
    return simd.correlate(&first[clear], &first[clear], long_prefix).real() / long_prefix >
           suspect_ratio * simd.correlate(first.data(), first.data(), clear).real() / clear;
}

delay_profile measure(frame_source& source, const frame_tag& tag)
{
    // Hann's, as the band's sharp edges would spread each path over all delays.
    static const carrier_values taper = [] {
        carrier_values values;
        for (int i = 0; i < fft_size; ++i)
            values[i] = static_cast<float>(1 + std::cos(pi * (i - centre) / (legacy_edge + 1))) / 2;
        return values;
    }();
    constexpr float taper_energy = 3.0F / 8 * (2 * legacy_edge + 2);

    // In the middle of the double prefix, both windows are clear of all echoes.
    field training = tag.layout[0];
    training.advance = long_prefix;
    symbol spectra[2];
    for (int n = 0; n < 2; ++n)
        kernels().split(source.read(tag, training.offset_of(n) - training.advance, fft_size),
                        spectra[n]);
    kernels().fft(spectra, 2);
    const float noise = training_noise(spectra, 1)[0];
    symbol gain = least_squares(spectra, training);
    turn_symbol(&gain, 1, 1, two_pi * training.advance / fft_size);
    gain.set(centre, (gain.get(centre - 1) + gain.get(centre + 1)) / 2.0F);
    for (int i = 0; i < fft_size; ++i)
        gain.set(i, std::conj(gain.get(i)) * taper[i]);
    kernels().fft(&gain, 1);

    delay_profile profile{ {}, noise };
    for (int i = 0; i < fft_size; ++i) {
        const float power = power_of(gain.get(i)) / (fft_size * taper_energy);
        profile.power[i] = power > least_path * noise / (2 * fft_size) ? power : 0;
    }
    return profile;
}

void advance_windows(const delay_profile& profile, const field& data, frame_layout& layout)
{
    const int tiles = data.tiles(), prefix = data.prefix / tiles, usual = data.advance / tiles;
    const float before = profile.interference(usual, prefix);
    if (before < least_gain * (before + profile.noise))
        return;
    int best = usual;
    float least = before;
    for (int early = usual + 1; early <= prefix; ++early)
        if (const float now = profile.interference(early, prefix); now < least) {
            least = now;
            best = early;
        }
    if (before - least > least_gain * (before + profile.noise))
        for (field& part : layout)
            part.advance = std::max(part.advance, best * tiles);
}

} // namespace

void allow_for_early_paths(frame_source& source, frame_tag& tag)
{
    frame_layout& layout = tag.wide_layout.empty() ? tag.layout : tag.wide_layout;
    const std::optional<placed_field> data = data_field(layout);
    // The slower rates bear such a path. A wide frame's layout was set on one of its parts.
    // HE's windows follow their prefixes.
    if (!data || is_resource_unit(data->carriers) || bits_per_carrier(data->modulation) < 4 ||
        tag.layout[0].tiles() > 1 || !is_suspect(source, tag))
        return;
    advance_windows(measure(source, tag), *data, layout);
}

} // namespace gr::wlan::phy
