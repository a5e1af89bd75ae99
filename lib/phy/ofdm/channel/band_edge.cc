// SPDX-License-Identifier: GPL-3.0-or-later

#include "band_edge.h"

#include "phy/ofdm/tiles.h"

namespace gr::wlan::phy {
namespace {

/// The power has fallen to a half this many carriers from half the sample rate, and then falls with
/// the square of the distance.
constexpr float half_width = 6;
/// Those that are measured lie this near it, on either side.
constexpr int reach = 4;
constexpr int most_symbols_measured = 16;
/// The noise is known only within this factor.
constexpr float noise_margin = 1.5F;

} // namespace

band_edge::band_edge(const field& data, const symbol* spectra, float noise)
{
    const int tiles = data.tiles(), count = std::min(data.symbols, most_symbols_measured);
    float sum = 0;
    for (int n = 0; n < count; ++n) {
        const symbol* const first = spectra + n * data.symbols / count * tiles;
        for (int i = 0; i < reach; ++i)
            sum += power_of(first[0].get(i)) + power_of(first[tiles - 1].get(fft_size - 1 - i));
    }
    d_power = sum / static_cast<float>(2 * reach * count) - noise_margin * noise;
}

carrier_values band_edge::power_on(const field& unit, int tile) const
{
    const auto half = static_cast<float>(unit.fft_points()) / 2;
    const int first = plan_of(unit.carriers).middle + middle_of(tile, unit.tiles()) - centre;
    carrier_values power;
    for (int i = 0; i < fft_size; ++i) {
        // Both edges count, which makes the distance nearly a cosine.
        const float place = static_cast<float>(first + i) / half;
        const float distance = half * (1 - place * place) / (2 * half_width);
        power[i] = 2 * d_power / (1 + distance * distance);
    }
    return power;
}

} // namespace gr::wlan::phy
