// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_smoother.h"

#include "phy/expect.h"
#include "phy/kernels/kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::wlan::phy {
namespace {

/// One for each carrier of the widest plan.
constexpr int most_rows = 56;
/// Radians at the outermost carrier: short of a quarter turn, where the sine would go flat.
constexpr double edge_warp = 1.1;
/// The mean delay of an indoor channel, in samples after its first path.
constexpr int usual_delay = 2;
using basis = std::array<carrier_values, most_rows>;

/// Polynomials in sin(warp * carrier) are close to the functions of least delay spread.
basis make_basis(carrier_plan plan)
{
    const tone_plan& tones = plan_of(plan);
    const double warp = edge_warp / tones.edge;
    const std::size_t size = tones.used.size();
    expect(size <= most_rows, "a row of the basis for each carrier");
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
            row[i] *= std::sin(warp * (tones.used[i] - centre));
    }
    return result;
}

const carrier_values* basis_of(carrier_plan plan)
{
    static const basis bases[] = { make_basis(carrier_plan::non_ht), make_basis(carrier_plan::ht) };
    return bases[static_cast<int>(plan)].data();
}

} // namespace

channel_smoother::channel_smoother(symbol& gain, carrier_plan plan, float variance, int delay)
    : d_plan(plan)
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
    kernels().project(gain, basis_of(plan), most_rows, terms);
    // Akaike's rule: a term is worth keeping if it holds twice the power of its error.
    float worth = 0, best = 0;
    for (int rank = 2; rank <= most_rows; ++rank) {
        worth += power_of(terms.get(rank - 1)) - 2 * variance;
        if (worth > best) {
            best = worth;
            d_rank = rank;
        }
    }
    kernels().expand(terms, basis_of(plan), d_rank, gain);
    turn(gain, 1);
}

void channel_smoother::apply(symbol& gain, int spare) const
{
    const int rank = std::min(d_rank + spare, most_rows);
    turn(gain, -1);
    symbol terms;
    kernels().project(gain, basis_of(d_plan), (rank + 7) / 8 * 8, terms);
    kernels().expand(terms, basis_of(d_plan), rank, gain);
    turn(gain, 1);
}

void channel_smoother::turn(symbol& gain, float sign) const
{
    const sample one = 1;
    const float slope = sign * d_slope;
    kernels().turn(&gain, 1, &one, &slope);
}

} // namespace gr::wlan::phy
