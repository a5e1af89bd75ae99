// SPDX-License-Identifier: GPL-3.0-or-later

#include "ici.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// An oscillator's phase noise falls with the square of the offset, so this is most of it.
constexpr int reach = 3;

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

} // namespace gr::wlan::phy
