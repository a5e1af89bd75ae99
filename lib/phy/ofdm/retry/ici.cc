// SPDX-License-Identifier: GPL-3.0-or-later

#include "ici.h"

#include "phy/ofdm/tiles.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// An oscillator's phase noise falls with the square of the offset, so this is most of it.
constexpr int reach = 3;
/// A steady offset spills as one over the distance, so this takes 14 dB off it.
constexpr int offset_reach = 16;
/// Less than this share of the noise costs under 0.1 dB.
constexpr float harmless_spill = 0.02F;

struct spill {
    sample share;   ///< of the carrier below, and negated and conjugated of the one above
    float variance; ///< of that estimate
};

spill measure(const symbol* received,
              const symbol* expected,
              const carrier_values* weights,
              int tiles,
              int apart)
{
    sample sum;
    float power = 1e-9F, error = 0, count = 1e-9F;
    for (int t = 0; t < tiles; ++t)
        for (int low = 0, high = apart; high < fft_size; ++low, ++high) {
            const sample below = expected[t].get(low), above = expected[t].get(high);
            const sample low_error = (received[t].get(low) - below) * weights[t][low];
            const sample high_error = (received[t].get(high) - above) * weights[t][high];
            sum += high_error * std::conj(below) - std::conj(low_error) * above;
            power += power_of(below) * weights[t][high] + power_of(above) * weights[t][low];
            error += power_of(received[t].get(high) - above) * weights[t][high];
            count += weights[t][high] > 0 ? 1 : 0;
        }
    return { sum / power, error / count / power };
}

} // namespace

void cancel_ici(const field& data,
                const symbol* expected,
                const carrier_values* weights,
                symbol* received)
{
    const int tiles = data.tiles();
    std::vector<sample> shares(data.symbols);
    for (int apart = 1; apart <= reach; ++apart) {
        float power = 0, variance = 0;
        for (int n = 0, row = 0; n < data.symbols; ++n, row += tiles) {
            const spill found =
                measure(received + row, expected + row, weights + row, tiles, apart);
            shares[n] = found.share;
            power += power_of(found.share);
            variance += found.variance;
        }
        if (!(power > variance))
            return;
        for (int row = 0; row < data.symbols * tiles; ++row) {
            const sample share = shares[row / tiles] * (1 - variance / power);
            const symbol before = received[row];
            for (int low = 0, high = apart; high < fft_size; ++low, ++high)
                received[row].set(high, received[row].get(high) - share * before.get(low));
            for (int low = 0, high = apart; high < fft_size; ++low, ++high)
                received[row].set(low,
                                  received[row].get(low) + std::conj(share) * before.get(high));
        }
    }
}

bool cancel_offset_ici(const frame_tag& tag, const field& data, float snr, grid<symbol>& received)
{
    const int size = data.tiles() * fft_size;
    const double common = tag.residual_cfo_hz / tag.bandwidth_hz * data.fft_points();
    const auto offset_of = [&](int carrier) {
        return static_cast<float>(common + tag.clock_ppm * 1e-6 * carrier);
    };
    // A sixth of the way in from either edge, the offset's square is about its mean.
    const float square = (power_of(offset_of(size / 3)) + power_of(offset_of(-size / 3))) / 2;
    if (!(snr * square * static_cast<float>(pi * pi / 3) > harmless_spill))
        return false;

    for_each_training(tag.layout, [&](const trained_span& span) {
        const placed_field& training = span.training;
        for (int n = 0; span.data && training.symbols > 1 && n < training.symbols; ++n) {
            const double turns = (n - (training.symbols - 1) / 2.0) *
                                 (training.window() + training.prefix) / data.fft_points();
            turn_symbol(&received[training.first_symbol + n], data.tiles(),
                        phasor(-two_pi * turns * common), -two_pi * turns * tag.clock_ppm * 1e-6);
        }
    });

    std::vector<float> spilling(size + 2 * offset_reach);
    for (int row = 0; row < received.symbols(); ++row)
        for (const auto axis : { &symbol::re, &symbol::im }) {
            symbol* const tiles = &received[row];
            for (int i = 0; i < size; ++i)
                spilling[offset_reach + i] =
                    (tiles[i / fft_size].*axis)[i % fft_size] * offset_of(i - size / 2);
            for (int t = 0; t < data.tiles(); ++t) {
                carrier_values values = tiles[t].*axis;
                const float* const own = &spilling[offset_reach + t * fft_size];
                for (int apart = 1; apart <= offset_reach; ++apart)
                    for (int i = 0; i < fft_size; ++i)
                        values[i] -=
                            (own[i + apart] - own[i - apart]) * (1 / static_cast<float>(apart));
                tiles[t].*axis = values;
            }
        }
    return true;
}

} // namespace gr::wlan::phy
