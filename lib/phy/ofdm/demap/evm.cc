// SPDX-License-Identifier: GPL-3.0-or-later

#include "evm.h"

#include "phy/ofdm/tiles.h"

#include <algorithm>
#include <numeric>

namespace gr::wlan::phy {

void remove_weights(symbol& carriers, const carrier_values& weights)
{
    for (int i = 0; i < fft_size; ++i) {
        const float inverse = 1 / (weights[i] + 1e-20F);
        carriers.re[i] *= inverse;
        carriers.im[i] *= inverse;
    }
}

void remove_weights(grid<symbol>& symbols, const grid<carrier_values>& weights)
{
    for (int n = 0; n < symbols.symbols() * symbols.tiles(); ++n)
        remove_weights(symbols.data()[n], weights.data()[n]);
}

void weighted_errors(const field& part,
                     int number,
                     const symbol* carriers,
                     const carrier_values* weights,
                     carrier_values* errors)
{
    for (int t = 0; t < part.tiles(); ++t)
        kernels().slicing_errors(carriers[t], weights[t], plan_of(part.carriers).tiles[t].data_mask,
                                 part.modulation, errors[t]);
    part.for_each_pilot(number, [&](int /*place*/, tone pilot, float sent) {
        errors[pilot.tile][pilot.index] =
            power_of(value_at(carriers, pilot) - sent) * weights[pilot.tile][pilot.index];
    });
}

float measure_evm_db(const frame_tag& tag,
                     const grid<symbol>& symbols,
                     const grid<carrier_values>& weights)
{
    const field* last = nullptr;
    int start = 0;
    for_each_field(tag.layout, [&](const field& part, int first) {
        if (part.has_bits()) {
            last = &part;
            start = first;
        }
    });
    if (last == nullptr)
        return 0;

    const tone_plan& tones = plan_of(last->carriers);
    const int tiles = last->spatial_streams * last->tiles();
    const int count = std::clamp(16 / tiles, 1, last->symbols);
    float total = 0;
    for (int t = 0; t < tiles; ++t) {
        std::array<float, fft_size> errors{};
        for (int n = 0; n < count; ++n) {
            const int row = start + (2 * n + 1) * last->symbols / (2 * count);
            symbol seen = (&symbols[row])[t], nearest;
            if (tag.weighted)
                remove_weights(seen, (&weights[row])[t]);
            kernels().slice(seen, last->modulation, nearest);
            for (int i = 0; i < fft_size; ++i) {
                const float re = seen.re[i] - nearest.re[i], im = seen.im[i] - nearest.im[i];
                errors[i] += re * re + im * im;
            }
        }
        total +=
            sum_over(tones.tiles[t % last->tiles()].data_mask, [&](int i) { return errors[i]; });
    }
    return decibels(std::min(
        1e9F, total / static_cast<float>(count * last->spatial_streams * tones.data.size())));
}

} // namespace gr::wlan::phy
