// SPDX-License-Identifier: GPL-3.0-or-later

#include "combining.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Of the signal. A simulation may have no noise at all.
constexpr float least_share = 2e-7F;
/// The beams were made to have equal noise. One with far less holds only rounding errors.
constexpr float least_second_share = 0.01F;

/// Noise alone, once smoothed, passes for a channel with up to this SNR.
constexpr float least_useful_snr = 0.08F;

/// The late training symbol less the early one, once that has been turned as the late one is.
symbol change_in(const symbol& early, const symbol& late, sample turn)
{
    const carrier_values& used = legacy_tones().training;
    symbol change;
    for (int i = 0; i < fft_size; ++i)
        change.set(i, (late.get(i) - early.get(i) * turn) * (used[i] * used[i]));
    return change;
}

} // namespace

symbol uniform_symbol(sample value)
{
    symbol all;
    std::fill_n(all.re.at, fft_size, value.real());
    std::fill_n(all.im.at, fft_size, value.imag());
    return all;
}

std::vector<beam_noise> measure_beam_noise(const symbol* first, const symbol* second, int tiles)
{
    const kernel_set& simd = kernels();
    const auto count = static_cast<int>(legacy_tones().used.size());
    std::array<covariance, most_channels> changes;
    tile_noise own{}, other{};
    for (int t = 0; t < tiles; ++t) {
        // Far from a wide frame's centre, the clocks' drift turns a whole tile.
        const sample turn = tiles == 1
                                ? 1
                                : unit(simd.inner_product(first + tiles + t, first + t, 1) +
                                       simd.inner_product(second + tiles + t, second + t, 1));
        const symbol x = change_in(first[t], first[tiles + t], turn);
        const symbol y = change_in(second[t], second[tiles + t], turn);
        const float share = 1 / static_cast<float>(2 * count);
        const float level = simd.inner_product(first + t, first + t, 1).real() * share;
        own[t] =
            std::max({ simd.inner_product(&x, &x, 1).real() * share, least_share * level, 1e-33F });
        other[t] = simd.inner_product(&y, &y, 1).real() * share;
        changes.at(t).cross = simd.inner_product(&x, &y, 1) * share;
    }

    const float least = least_second_share * *std::min_element(own.begin(), own.begin() + tiles);
    for (int t = 0; t < tiles; ++t) {
        changes[t].power = { own[t], other[t] += least };
        changes[t].discount_chance(count);
        changes[t] = changes[t].regular(changes[t], 0);
        own[t] *= static_cast<float>(1 - changes[t].coherence());
    }
    share_quiet_noise(own, tiles);
    share_quiet_noise(other, tiles);
    std::vector<beam_noise> noise(tiles);
    for (int t = 0; t < tiles; ++t)
        noise[t] = { { own[t], other[t] }, sample(changes[t].cross / changes[t].power[1]) };
    return noise;
}

void remove_leak(const beam_noise& noise, symbol& first, const symbol& second)
{
    if (noise.leak != sample())
        for (int i = 0; i < fft_size; ++i)
            first.set(i, first.get(i) - noise.leak * second.get(i));
}

/// The weights may have any common phase. Each carrier's is chosen nearest to its neighbour's,
/// which leaves the combined channel as smooth as it can be.
void carrier_combiner::aim(const channel_estimate& first,
                           const channel_estimate& second,
                           const tone_plan& tones)
{
    std::array<sample, 2> last{ 1, 0 };
    for (int t = 0; t < first.tiles; ++t) {
        const symbol& weak = second.gain[0][t];
        const bool has_signal =
            kernels().inner_product(&weak, &weak, 1).real() >
            least_useful_snr * second.noise[t] * static_cast<float>(tones.tiles[t].used.size());
        const float scale = has_signal ? std::sqrt(first.noise[t] / second.noise[t]) : 0;
        d_factors[0][t] = uniform_symbol(1);
        d_factors[1][t] = uniform_symbol(0);
        for (const int i : tones.tiles[t].used) {
            const sample a = first.gain[0][t].get(i), b = second.gain[0][t].get(i) * scale;
            if (const float power = power_of(a) + power_of(b); power > 0) {
                const sample turn = unit(last[0] * a + last[1] * b) / std::sqrt(power);
                last = { std::conj(a) * turn, std::conj(b) * turn };
            }
            d_factors[0][t].set(i, last[0]);
            d_factors[1][t].set(i, last[1] * scale);
        }
    }
}

void carrier_combiner::copy_weights(int from, int to)
{
    for (wide_symbol& factors : d_factors)
        factors[0].set(to, factors[0].get(from));
}

} // namespace gr::wlan::phy
