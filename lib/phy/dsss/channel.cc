// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel.h"

#include "phy/expect.h"
#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy::dsss {
namespace {

constexpr int span = channel::span;
using wide = std::complex<double>;
using column = std::array<wide, span>;
using matrix = std::array<column, span>;

/// A path with this share of the strongest one's power counts for the frame's start.
constexpr float strong_path_share = 0.25F;
/// A tap is kept if it and its neighbours have this many times the power of their own error.
constexpr float tap_significance = 2.5F;
/// Of the signal. Sums of floats tell no less noise, and it keeps the fit's matrix regular.
constexpr double least_noise_share = 1e-5;
/// Of the signal. With less noise than this, the equalizer would ring beyond its length.
constexpr float equalizer_noise_share = 0.01F;

/// The correlation of `rows` values with the chips 0 to span - 1 before each.
column lagged_products(const sample* values, const sample* chips, int rows)
{
    std::array<sample, span> sums;
    kernels().correlate_each(chips + 1 - span, 1, values, rows, span, sums.data());
    column products;
    for (int lag = 0; lag < span; ++lag)
        products[lag] = std::conj(sums[span - 1 - lag]);
    return products;
}

/// The Cholesky factor of the normal equations, with the reciprocals on its diagonal.
matrix factored(const sample* chips, int rows)
{
    matrix lower;
    const column first = lagged_products(chips, chips, rows);
    for (int i = 0; i < span; ++i) {
        lower[i][0] = first[i];
        // Each step down a diagonal moves the sum by one chip.
        for (int j = 1; j <= i; ++j)
            lower[i][j] = lower[i - 1][j - 1] + wide(std::conj(chips[-i]) * chips[-j] -
                                                     std::conj(chips[rows - i]) * chips[rows - j]);
    }
    for (int i = 0; i < span; ++i)
        for (int j = 0; j <= i; ++j) {
            wide rest = lower[i][j];
            for (int k = 0; k < j; ++k)
                rest -= lower[i][k] * std::conj(lower[j][k]);
            lower[i][j] = j < i ? rest * lower[j][j].real()
                                : 1 / std::sqrt(std::max(rest.real(), least_noise_share * rows));
        }
    return lower;
}

/// Solves in place, and returns the energy that the solution explains.
double solve(const matrix& lower, column& values)
{
    double explained = 0;
    for (int i = 0; i < span; ++i) {
        for (int k = 0; k < i; ++k)
            values[i] -= lower[i][k] * values[k];
        values[i] *= lower[i][i].real();
        explained += values[i].real() * values[i].real() + values[i].imag() * values[i].imag();
    }
    for (int i = span - 1; i >= 0; --i) {
        for (int k = i + 1; k < span; ++k)
            values[i] -= std::conj(lower[k][i]) * values[k];
        values[i] *= lower[i][i].real();
    }
    return explained;
}

/// With a zero on either side, so that each has two neighbours.
std::array<float, channel::size + 2> tap_powers(const channel& response)
{
    std::array<float, channel::size + 2> powers{};
    std::transform(response.taps.begin(), response.taps.end(), powers.begin() + 1, power_of);
    return powers;
}

/// Taps that are only noise would add theirs to every symbol.
void keep_significant_taps(channel& fitted, float error_power)
{
    const auto powers = tap_powers(fitted);
    for (int n = 0; n < channel::size; ++n) {
        if (powers[n] + 2 * powers[n + 1] + powers[n + 2] < 4 * tap_significance * error_power)
            fitted.taps[n] = 0;
        fitted.energy += power_of(fitted.taps[n]);
    }
}

} // namespace

channel channel_estimator::fit(const chip_stream& stream, const sample* chips, int first, int end)
{
    expect(end - first >= 4 * span, "enough chips to fit a channel to");
    const int rows = (end - first - span + 1) / 4 * 4, row = end - rows;
    const matrix lower = factored(chips + row, rows);
    channel fitted;
    double heard = 0, explained = 0;
    d_heard.resize(rows);
    for (int half = 0; half < 2; ++half) {
        for (int n = 0; n < rows; ++n) {
            d_heard[n] = stream.at(row + n)[half];
            heard += power_of(d_heard[n]);
        }
        column taps = lagged_products(d_heard.data(), chips + row, rows);
        explained += solve(lower, taps);
        for (int lag = 0; lag < span; ++lag)
            fitted.taps[2 * lag + half] = taps[lag];
    }
    fitted.noise = static_cast<float>(std::max(heard - explained, least_noise_share * heard) /
                                      (2 * (rows - span)));
    keep_significant_taps(fitted, fitted.noise / static_cast<float>(rows));
    return fitted;
}

double channel::first_path() const
{
    const auto powers = tap_powers(*this);
    const float least = strong_path_share * *std::max_element(powers.begin(), powers.end());
    int n = 1;
    while (n < size && (powers[n] < least || powers[n] < powers[n + 1]))
        ++n;
    const float move = parabola_top(powers[n - 1], powers[n], powers[n + 1]);
    return (n - 1 + (std::abs(move) < 1 ? static_cast<double>(move) : 0)) / 2;
}

channel::symbol_taps channel::rake() const
{
    symbol_taps sums{};
    for (int chip = 0; chip < barker_chips; ++chip)
        for (int n = 0; n < size; ++n)
            sums[2 * chip + n] += barker_code[chip] * taps[n];
    return sums;
}

std::array<sample, channel::size> channel::slope() const
{
    const auto tap = [&](int n) { return n >= 0 && n < size ? taps[n] : 0; };
    std::array<sample, size> slopes;
    for (int n = 0; n < size; ++n)
        slopes[n] = (8.0F * (tap(n + 1) - tap(n - 1)) - (tap(n + 2) - tap(n - 2))) / 6.0F;
    return slopes;
}

channel::equalizer_taps channel::equalizer(long_fft& fft) const
{
    constexpr int bins = 2 * size;
    equalizer_taps values{};
    std::copy(taps.begin(), taps.end(), values.begin() + 2 * equalizer_lead);
    const split_span spectrum = fft.centred(values.data());
    const auto bin = [&](int k) { return sample(spectrum.re[k], spectrum.im[k]); };
    // Bins that lie the chip rate apart fall together once there is one sample for each chip.
    const float floor = std::max(noise, equalizer_noise_share * energy);
    float gain = 0;
    for (int k = 0; k < bins; ++k) {
        const float weight = 1 / ((power_of(bin(k)) + power_of(bin(k + size))) / 2 + floor);
        values[k] = std::conj(bin(k)) * weight;
        gain += power_of(bin(k)) * weight;
    }
    // The FFT of the conjugate is the conjugate of the inverse.
    const split_span response = fft.centred(values.data());
    for (int n = 0; n < bins; ++n)
        values[n] = sample(response.re[n], -response.im[n]) / gain;
    return values;
}

} // namespace gr::wlan::phy::dsss
