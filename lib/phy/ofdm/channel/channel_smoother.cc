// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_smoother.h"

#include "phy/ofdm/lazy_table.h"
#include "phy/ofdm/tiles.h"

#include <algorithm>
#include <numeric>

namespace gr::wlan::phy {
namespace {

/// Radians at the outermost carrier: short of a quarter turn, where the sine would go flat.
constexpr double edge_warp = 1.1;
/// The mean delay of an indoor channel, in samples after its first path.
constexpr int usual_delay = 2;
/// For each tile, 64 rows: the polynomials, as many as there are carriers, and then zeros.
using basis = std::vector<carrier_values>;

/// Those of `tiles` from `first` on, counted from the start of the first.
std::vector<int> carriers_in(const tone_plan& tones, int first, int tiles)
{
    std::vector<int> used;
    for (int t = 0; t < tiles; ++t)
        for (const int index : tones.tiles[first + t].used)
            used.push_back(t * fft_size + index);
    return used;
}

/// Polynomials in sin(warp * carrier) are close to the functions of least delay spread.
basis make_basis(const std::vector<int>& used, int tiles)
{
    const double middle = (used.front() + used.back()) / 2.0;
    const double warp = edge_warp / (used.back() - middle);
    const std::size_t size = used.size();
    std::vector<std::vector<double>> rows;
    basis result(static_cast<std::size_t>(tiles) * fft_size);
    for (carrier_values& row : result)
        std::fill_n(row.at, fft_size, 0.0F);
    for (std::vector<double> row(size, 1); rows.size() < std::min<std::size_t>(size, fft_size);) {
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
            result[floor_to(used[i], fft_size) + rows.size()][used[i] % fft_size] =
                static_cast<float>(row[i] /= length);
        rows.push_back(row);
        for (std::size_t i = 0; i < size; ++i)
            row[i] *= std::sin(warp * (used[i] - middle));
    }
    return result;
}

const carrier_values* basis_of(carrier_plan plan, int first, int tiles)
{
    static lazy_table<basis, carrier_plan_count * most_channels> bases;
    const auto make = [&] { return make_basis(carriers_in(plan_of(plan), first, tiles), tiles); };
    return bases.at(static_cast<int>(plan) * most_channels + first / tiles, make).data();
}

int in_eights(int rows) { return (rows + 7) / 8 * 8; }

} // namespace

float mean_slope(const symbol* gain, int tiles, const field& part, int delay)
{
    // The turn over four carriers tells the mean delay within an eighth of a symbol of the expected
    // one. HE's are so close that a second, longer step is needed.
    constexpr int first_lag = 4;
    double slope = -two_pi * (delay + usual_delay) * part.channels() / part.fft_points();
    const int last_lag = is_resource_unit(part.carriers) ? 4 * first_lag : first_lag;
    for (int lag = first_lag; lag <= last_lag; lag *= 4) {
        constexpr int lanes = 4;
        std::array<float, lanes> re{}, im{};
        for (const symbol* tile = gain; tile != gain + tiles; ++tile)
            for (int first = first_lag; first + lag < fft_size; first += lanes)
                for (int lane = 0; lane < lanes; ++lane) {
                    const sample product =
                        tile->get(first + lane + lag) * std::conj(tile->get(first + lane));
                    re[lane] += product.real();
                    im[lane] += product.imag();
                }
        const sample turned((re[0] + re[2]) + (re[1] + re[3]), (im[0] + im[2]) + (im[1] + im[3]));
        slope += std::arg(turned * phasor(-lag * slope)) / lag;
    }
    return static_cast<float>(slope);
}

channel_smoother::channel_smoother(
    symbol* gain, const field& part, int first_tile, float variance, int delay)
    : d_basis(basis_of(part.carriers, first_tile, span_of(part))),
      d_tiles(span_of(part)),
      d_slope(mean_slope(gain, d_tiles, part, delay))
{
    int size = 0;
    for (int t = 0; t < d_tiles; ++t)
        size += static_cast<int>(plan_of(part.carriers).tiles[first_tile + t].used.size());
    const int measured = size / part.spacing;
    d_rows = std::min(size, fft_size);
    const symbol terms = project(gain, d_rows);

    // Akaike's rule: a term is worth keeping if it holds twice the power of its error. A carrier
    // that was measured lends its error to those that were filled in beside it.
    const float price = 2 * variance * static_cast<float>(part.spacing);
    float worth = 0, best = 0;
    for (int rank = 2; rank <= d_rows; ++rank) {
        worth += power_of(terms.get(rank - 1)) - price;
        if (worth > best) {
            best = worth;
            d_rank = rank;
        }
    }
    if (size > d_rows) {
        const float rest = kernels().inner_product(gain, gain, d_tiles).real() -
                           kernels().inner_product(&terms, &terms, 1).real();
        if (worth + rest - price * static_cast<float>(measured - d_rows) > best)
            d_rank = 0;
    }
    expand(terms, d_rank, gain);
}

void channel_smoother::apply(symbol* gain, int spare) const
{
    const int rank = std::min(d_rank + spare, d_rows);
    if (d_rank > 0)
        expand(project(gain, rank), rank, gain);
}

/// Leaves the slope out of `gain`, until expand().
symbol channel_smoother::project(symbol* gain, int rank) const
{
    turn_symbol(gain, d_tiles, 1, -d_slope);
    symbol terms, more;
    kernels().project(gain[0], d_basis, in_eights(rank), terms);
    for (int t = 1; t < d_tiles; ++t) {
        kernels().project(gain[t], d_basis + t * fft_size, in_eights(rank), more);
        for (int i = 0; i < in_eights(rank); ++i)
            terms.set(i, terms.get(i) + more.get(i));
    }
    return terms;
}

void channel_smoother::expand(const symbol& terms, int rank, symbol* gain) const
{
    for (int t = 0; t < d_tiles && rank > 0; ++t)
        kernels().expand(terms, d_basis + t * fft_size, rank, gain[t]);
    turn_symbol(gain, d_tiles, 1, d_slope);
}

} // namespace gr::wlan::phy
