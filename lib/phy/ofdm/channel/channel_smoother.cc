// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_smoother.h"

#include "phy/kernels/kernels.h"
#include "phy/ofdm/lazy_table.h"

#include <algorithm>
#include <numeric>

namespace gr::wlan::phy {
namespace {

/// Radians at the outermost carrier: short of a quarter turn, where the sine would go flat.
constexpr double edge_warp = 1.1;
/// The mean delay of an indoor channel, in samples after its first path.
constexpr int usual_delay = 2;
/// A row for each carrier that is used, and then zeros.
using basis = std::array<carrier_values, fft_size>;

/// Polynomials in sin(warp * carrier) are close to the functions of least delay spread.
basis make_basis(const tile_plan& tones)
{
    const double middle = (tones.used.front() + tones.used.back()) / 2.0;
    const double warp = edge_warp / (tones.used.back() - middle);
    const std::size_t size = tones.used.size();
    std::vector<std::vector<double>> rows;
    basis result;
    for (carrier_values& row : result)
        std::fill_n(row.at, fft_size, 0.0F);
    for (std::vector<double> row(size, 1); rows.size() < size;) {
        for (int pass = 0; pass < 2; ++pass)
            for (const auto& earlier : rows) {
                const double share =
                    std::inner_product(row.begin(), row.end(), earlier.begin(), 0.0);
                for (std::size_t i = 0; i < size; ++i)
                    row[i] -= share * earlier[i];
            }
        const double length =
            std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
        for (std::size_t i = 0; i < size; ++i)
            result[rows.size()][tones.used[i]] = static_cast<float>(row[i] /= length);
        rows.push_back(row);
        for (std::size_t i = 0; i < size; ++i)
            row[i] *= std::sin(warp * (tones.used[i] - middle));
    }
    return result;
}

const carrier_values* basis_of(carrier_plan plan, int tile)
{
    static lazy_table<basis, carrier_plan_count * most_tiles> bases;
    const auto make = [&] { return make_basis(plan_of(plan).tiles[tile]); };
    return bases.at(static_cast<int>(plan) * most_tiles + tile, make).data();
}

int in_eights(int rows) { return (rows + 7) / 8 * 8; }

} // namespace

channel_smoother::channel_smoother(
    symbol& gain, carrier_plan plan, int tile, float variance, int delay)
    : d_basis(basis_of(plan, tile)), d_rows(static_cast<int>(plan_of(plan).tiles[tile].used.size()))
{
    // The turn over four carriers tells the mean delay within 8 samples of the expected one.
    constexpr int lag = 4;
    sample turned;
    for (int i = lag; i < fft_size - lag; ++i)
        turned += gain.get(i + lag) * std::conj(gain.get(i));
    const double expected = -two_pi * (delay + usual_delay) / fft_size;
    d_slope = static_cast<float>(expected + std::arg(turned * phasor(-lag * expected)) / lag);

    turn(gain, -1);
    symbol terms;
    kernels().project(gain, d_basis, in_eights(d_rows), terms);
    // Akaike's rule: a term is worth keeping if it holds twice the power of its error.
    float worth = 0, best = 0;
    for (int rank = 2; rank <= d_rows; ++rank) {
        worth += power_of(terms.get(rank - 1)) - 2 * variance;
        if (worth > best) {
            best = worth;
            d_rank = rank;
        }
    }
    kernels().expand(terms, d_basis, d_rank, gain);
    turn(gain, 1);
}

void channel_smoother::apply(symbol& gain, int spare) const
{
    const int rank = std::min(d_rank + spare, d_rows);
    turn(gain, -1);
    symbol terms;
    kernels().project(gain, d_basis, in_eights(rank), terms);
    kernels().expand(terms, d_basis, rank, gain);
    turn(gain, 1);
}

void channel_smoother::turn(symbol& gain, float sign) const
{
    const sample one = 1;
    const float slope = sign * d_slope;
    kernels().turn(&gain, 1, &one, &slope);
}

} // namespace gr::wlan::phy
