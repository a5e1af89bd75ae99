// SPDX-License-Identifier: GPL-3.0-or-later

#include "covariance.h"

#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

using wide = std::complex<double>;

/// Sums of floats cannot place a null deeper than this: 50 dB.
constexpr double deepest_null = 1e-5;
/// An antenna with no power at all is given this share of the other's,
constexpr double dead_share = 1e-12;
/// and two such antennas this power, which is still a float.
constexpr double least_power = 1e-36;
/// Over n samples, chance gives a coherence of 1 / n, and this many times that once in 50.
constexpr double chance_margin = 4;

/// To a largest weight of 1, which fits a float.
beam narrowed(wide first, wide second)
{
    const double size = std::sqrt(std::max({ std::norm(first), std::norm(second), 1e-300 }));
    return { sample(first / size), sample(second / size) };
}

} // namespace

covariance covariance::of(const sample* x, const sample* y, int count)
{
    const kernel_set& simd = kernels();
    const double share = 1.0 / count;
    return { { simd.correlate(x, x, count).real() * share,
               simd.correlate(y, y, count).real() * share },
             wide(simd.correlate(x, y, count)) * share };
}

double covariance::coherence() const
{
    return power[0] * power[1] > 0 ? std::norm(cross) / (power[0] * power[1]) : 0;
}

void covariance::discount_chance(int count)
{
    // Chance has less room as the coherence nears 1, and a deep null needs the exact value.
    const double found = std::min(coherence(), 1.0);
    const double chance = chance_margin * (1 - found) / count;
    cross *= found > chance ? 1 - chance / found : 0;
}

covariance covariance::regular(const covariance& whole, double least_share) const
{
    covariance result = *this;
    for (int a = 0; a < most_antennas; ++a)
        result.power[a] = std::max({ power[a] * (1 + deepest_null), least_share * whole.power[a],
                                     dead_share * power[1 - a], least_power });
    if (const double found = result.coherence(); found > 1 - deepest_null)
        result.cross *= std::sqrt((1 - deepest_null) / found);
    return result;
}

double covariance::through(const beam& weights) const
{
    const auto products = with(weights);
    return std::max((wide(weights[0]) * products[0] + wide(weights[1]) * products[1]).real(), 0.0);
}

std::array<wide, most_antennas> covariance::with(const beam& weights) const
{
    const wide first = std::conj(weights[0]), second = std::conj(weights[1]);
    return { power[0] * first + cross * second, std::conj(cross) * first + power[1] * second };
}

double covariance::explained(const beam& weights, int antenna) const
{
    const double own = through(weights);
    return own > 0 ? std::norm(with(weights)[antenna]) / own : 0;
}

int covariance::nearest_antenna(const beam& weights) const
{
    const auto share = [&](int a) { return explained(weights, a) / (power[a] + least_power); };
    return share(1) > share(0) ? 1 : 0;
}

beam covariance::at_antenna_scale(const beam& weights) const
{
    const double own = through(weights);
    if (!(own > 0))
        return antenna_alone(0);
    return scaled(weights, sample(with(weights)[nearest_antenna(weights)] / own));
}

beam covariance::matched_to(const std::array<wide, most_antennas>& gains) const
{
    return narrowed(std::conj(power[1] * gains[0] - cross * gains[1]),
                    std::conj(power[0] * gains[1] - std::conj(cross) * gains[0]));
}

std::array<beam, 2> principal_beams(const covariance& wanted, const covariance& noise)
{
    // The noise is white in u = x / first and v = (y - leak * x) / second.
    const wide leak = std::conj(noise.cross) / noise.power[0];
    const double first = std::sqrt(noise.power[0]);
    const double second = std::sqrt(noise.power[1] - std::norm(noise.cross) / noise.power[0]);
    const double uu = wanted.power[0] / (first * first);
    const double vv =
        (wanted.power[1] - 2 * (leak * wanted.cross).real() + std::norm(leak) * wanted.power[0]) /
        (second * second);
    const wide uv = (wanted.cross - std::conj(leak) * wanted.power[0]) / (first * second);

    // There, the beams are the eigenvectors.
    const double size = std::abs(uv), angle = std::atan2(2 * size, uu - vv) / 2;
    const wide turn = size > 0 ? uv / size : 1;
    const auto from_white = [&](double of_u, double of_v) {
        const wide of_y = of_v * turn / second;
        return beam{ sample(of_u / first - of_y * leak), sample(of_y) };
    };
    return { from_white(std::cos(angle), std::sin(angle)),
             from_white(-std::sin(angle), std::cos(angle)) };
}

} // namespace gr::wlan::phy
