// SPDX-License-Identifier: GPL-3.0-or-later

#include "beam_noise.h"

#include "phy/ofdm/channel/channel_estimate.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Of the signal. A simulation may have no noise at all.
constexpr float least_share = 2e-7F;
/// The beams were made to have equal noise. One with far less holds only rounding errors.
constexpr float least_second_share = 0.01F;

/// The leak is fitted as a filter with taps for delays of up to this many samples either way.
constexpr int leak_reach = 4, leak_taps = 2 * leak_reach + 1;
/// On 52 carriers, chance lets those taps explain 17% of the noise, and this much once in 300
/// times.
constexpr double chance_leak_share = 0.4;
/// The beams' correlations at those delays explain at least this much if it is worth a fit.
constexpr double least_leak_sign = 0.3;

/// The late training symbol less the early one, once that has been turned as the late one is.
symbol change_in(const symbol& early, const symbol& late, sample turn)
{
    const carrier_values& used = legacy_tones().training;
    symbol change;
    for (int i = 0; i < fft_size; ++i)
        change.set(i, (late.get(i) - early.get(i) * turn) * (used[i] * used[i]));
    return change;
}

/// The correlation of x with y at each delay, from index `centre` on.
symbol correlations(const symbol& x, const symbol& y)
{
    symbol products = uniform_symbol(0);
    kernels().add_products(&x, &y, 1, 1, &products);
    kernels().fft(&products, 1);
    return products;
}

using wide = std::complex<double>;
using tap_values = std::array<wide, leak_taps>;

/// Solves the normal equations, whose matrix is Toeplitz and positive definite.
tap_values solve(const symbol& autocorrelation, double load, tap_values values)
{
    std::array<tap_values, leak_taps> matrix;
    for (int row = 0; row < leak_taps; ++row)
        for (int column = 0; column < leak_taps; ++column)
            matrix[row][column] =
                wide(autocorrelation.get(centre + row - column)) + (row == column ? load : 0);
    for (int pivot = 0; pivot < leak_taps; ++pivot)
        for (int row = 0; row < leak_taps; ++row) {
            const wide share = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot].real();
            for (int column = 0; column < leak_taps; ++column)
                matrix[row][column] -= share * matrix[pivot][column];
            values[row] -= share * values[pivot];
        }
    for (int row = 0; row < leak_taps; ++row)
        values[row] /= matrix[row][row].real();
    return values;
}

/// Predicts the noise x from the noise y, whose powers `noise` has, and changes it to match.
void fit_leak(const symbol& x, const symbol& y, beam_noise& noise)
{
    const auto count = static_cast<int>(legacy_tones().used.size());
    const double x_energy = 2.0 * count * noise.power[0], y_energy = 2.0 * count * noise.power[1];
    const symbol products = correlations(x, y);
    tap_values wanted;
    double signs = 0;
    for (int tap = 0; tap < leak_taps; ++tap)
        signs += std::norm(wanted[tap] = products.get(centre + tap - leak_reach));

    // One factor for the whole tile, as for an interferer on this one of a wide frame's channels.
    covariance plain{ { x_energy, y_energy }, wanted[leak_reach] };
    plain.discount_chance(count);
    plain = plain.regular();
    if (plain.coherence() > 0)
        noise.leak = uniform_symbol(sample(-plain.cross / plain.power[1]));
    const double left = 1 - plain.coherence();
    noise.power[0] *= static_cast<float>(left);
    if (!(signs > least_leak_sign * x_energy * y_energy))
        return;

    // The load keeps the taps small where the carriers tell nothing of them.
    constexpr double load_share = 1e-3;
    const tap_values taps = solve(correlations(y, y), load_share * y_energy, wanted);
    symbol leak = uniform_symbol(0), rest;
    for (int tap = 0; tap < leak_taps; ++tap)
        leak.set((fft_size + leak_reach - tap) % fft_size, sample(-taps[tap]));
    kernels().fft(&leak, 1);
    for (const auto axis : { &symbol::re, &symbol::im })
        std::rotate((leak.*axis).at, (leak.*axis).at + centre, (leak.*axis).at + fft_size);
    kernels().mix(x, uniform_symbol(1), y, leak, rest);
    const double share = kernels().inner_product(&rest, &rest, 1).real() / x_energy;
    if (!(share < (1 - chance_leak_share) * left))
        return;
    // The fit has taken in some noise here, and adds as much elsewhere.
    const double unfitted = static_cast<double>(count + leak_taps) / (count - leak_taps);
    noise.power[0] = static_cast<float>(std::max(share * unfitted, 1e-5) * x_energy / (2 * count));
    noise.leak = leak;
}

} // namespace

std::vector<beam_noise> measure_beam_noise(const symbol* first, const symbol* second, int tiles)
{
    const kernel_set& simd = kernels();
    const auto power_in = [&](const symbol& change) {
        return simd.inner_product(&change, &change, 1).real() /
               static_cast<float>(2 * legacy_tones().used.size());
    };
    symbol changes[most_channels][2];
    tile_noise own{}, other{};
    for (int t = 0; t < tiles; ++t) {
        // Far from a wide frame's centre, the clocks' drift turns a whole tile.
        const sample turn = tiles == 1
                                ? 1
                                : unit(simd.inner_product(first + tiles + t, first + t, 1) +
                                       simd.inner_product(second + tiles + t, second + t, 1));
        changes[t][0] = change_in(first[t], first[tiles + t], turn);
        changes[t][1] = change_in(second[t], second[tiles + t], turn);
        own[t] = std::max({ power_in(changes[t][0]), least_share * power_in(first[t]), 1e-33F });
    }

    const float least = least_second_share * *std::min_element(own.begin(), own.begin() + tiles);
    std::vector<beam_noise> noise(tiles);
    for (int t = 0; t < tiles; ++t) {
        noise[t].power = { own[t], other[t] = power_in(changes[t][1]) + least };
        fit_leak(changes[t][0], changes[t][1], noise[t]);
        own[t] = std::max(noise[t].power[0], 1e-33F);
    }
    share_quiet_noise(own, tiles);
    share_quiet_noise(other, tiles);
    for (int t = 0; t < tiles; ++t)
        noise[t].power = { own[t], other[t] };
    return noise;
}

beam_noise noise_on_unit(const beam_noise& channel, const field& unit, int tile)
{
    constexpr int finer = he_tiles_in_channel;
    beam_noise noise{ { finer * channel.power[0], finer * channel.power[1] }, channel.leak };
    const int lowest = plan_of(unit.carriers).middle + middle_of(tile, unit.tiles()) - centre +
                       unit.fft_points() / 2 + finer * fft_size;
    for (int i = 0; noise.leak && i < fft_size; ++i) {
        const int below = (lowest + i) / finer;
        const sample low = channel.leak->get(below % fft_size),
                     high = channel.leak->get((below + 1) % fft_size);
        noise.leak->set(i, low + (high - low) * (static_cast<float>((lowest + i) % finer) / finer));
    }
    return noise;
}

} // namespace gr::wlan::phy
