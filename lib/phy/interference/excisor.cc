// SPDX-License-Identifier: GPL-3.0-or-later

#include "excisor.h"

#include "phy/frontend/tiled_fft.h"
#include "phy/ofdm/tiles.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace gr::wlan::phy {
namespace {

/// Blocks of one symbol's length overlap by half, and each pair of them shares its gains. Those
/// come from so many pairs on either side: 16 µs in all, in which an oven sweeps by half a carrier.
constexpr int pairs_around = 2;
static_assert((pairs_around + 2) * fft_size <= excisor::reach);
/// A bin with this many times the usual power holds interference, or the peak of a rare channel,
constexpr float plain_excess = 4;
/// and then so do those with this many.
constexpr float likely_excess = 2;
/// With powers clipped at this many times their mean, what fills under a third of a channel has
/// little say in it.
constexpr float clip_ratio = 3;

/// The clipped mean over the bins that a frame fills. It is found in rounds, from `guess` if that
/// is above 0.
float usual_power(const carrier_values& power, float guess)
{
    constexpr int most_rounds = 12;
    constexpr float settled_ratio = 1.1F;
    static const tile_plan& tones = plan_of(carrier_plan::ht).tiles[0];
    const auto clipped_mean = [&](float most) {
        return sum_over(tones.training, [&](int i) { return std::min(power[i], most); }) /
               static_cast<float>(tones.used.size());
    };
    float mean = guess > 0 ? guess : clipped_mean(std::numeric_limits<float>::max());
    for (int round = 0; round < most_rounds; ++round) {
        const float before = std::exchange(mean, clipped_mean(clip_ratio * mean));
        if (mean <= settled_ratio * before && before <= settled_ratio * mean)
            break;
    }
    return mean;
}

/// Sets the share of each bin that has to go, and returns whether any does. `usual` is the
/// last pair's, and becomes this one's.
bool choose_shares(const carrier_values& power, float& usual, symbol& shares)
{
    // Over three bins, even the short training field's lines are level.
    carrier_values smooth;
    for (int i = 1; i + 1 < fft_size; ++i)
        smooth[i] = power[i - 1] + 2 * power[i] + power[i + 1];
    smooth[0] = 3 * power[0] + power[1];
    smooth[fft_size - 1] = 3 * power[fft_size - 1] + power[fft_size - 2];
    usual = usual_power(smooth, usual);
    int plain = 0;
    for (const float value : smooth.at)
        plain += value > plain_excess * usual ? 1 : 0;
    // As a matched filter does, this leaves less of a bin the noisier it is.
    const float limit = plain > 0 ? likely_excess * usual : std::numeric_limits<float>::max();
    for (int i = 0; i < fft_size; ++i)
        shares.set(i, std::max(1 - limit / (smooth[i] + 1e-36F), 0.0F));
    return plain > 0;
}

} // namespace

bool excisor::run(const sample* in, int count, int tiles, sample* out)
{
    tiled_fft& fft = tiled_fft::of(tiles);
    const int size = fft.size(), hop = size / 2;
    // The first block ends half-way into the first pair of hops, and the last pair is one more.
    const int pairs = count / size + 1, all = pairs + 2 * pairs_around;
    d_spectra.resize(static_cast<std::size_t>(2 * all) * tiles);
    d_powers.resize(static_cast<std::size_t>(all) * tiles);
    for (int pair = 0; pair < all; ++pair) {
        symbol* const both = &d_spectra[2 * pair * tiles];
        const sample* const first = in + (pair - pairs_around) * size - hop;
        fft.windowed(first, both);
        fft.windowed(first + hop, both + tiles);
        for (int t = 0; t < tiles; ++t) {
            carrier_values power;
            for (int i = 0; i < fft_size; ++i)
                power[i] = power_of(both[t].get(i)) + power_of(both[tiles + t].get(i));
            d_powers[pair * tiles + t] = power;
        }
    }

    std::copy_n(in, count, out);
    d_removed.resize(size);
    bool has_changed = false;
    std::array<float, most_channels> usual{};
    for (int pair = 0; pair < pairs; ++pair) {
        wide_symbol shares;
        bool any = false;
        for (int t = 0; t < tiles; ++t) {
            carrier_values power = d_powers[pair * tiles + t];
            for (int near = 1; near <= 2 * pairs_around; ++near)
                for (int i = 0; i < fft_size; ++i)
                    power[i] += d_powers[(pair + near) * tiles + t][i];
            any = choose_shares(power, usual[t], shares[t]) || any;
        }
        for (int block = 0; any && block < 2; ++block) {
            symbol* const spectrum = &d_spectra[(2 * (pair + pairs_around) + block) * tiles];
            for (int t = 0; t < tiles; ++t)
                kernels().scale(&spectrum[t], 1, shares[t]);
            fft.inverse(spectrum, d_removed.data());
            const int start = (2 * pair + block - 1) * hop;
            const int first = std::max(start, 0), end = std::min(start + size, count);
            kernels().add_scaled(&d_removed[first - start], -1, end - first, out + first);
        }
        has_changed = has_changed || any;
    }
    return has_changed;
}

} // namespace gr::wlan::phy
