// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::wlan::phy {

using sample = std::complex<float>;

constexpr double pi = 3.14159265358979323846;
constexpr double two_pi = 2 * pi;

constexpr int fft_size = 64;
/// Carrier k, from -32 to 31, is at index k + centre.
constexpr int centre = fft_size / 2;

/// One real value for each carrier.
struct alignas(64) carrier_values {
    carrier_values() {} // NOLINT: grids are resized for every frame, then overwritten
    float& operator[](int index) { return at[index]; }
    float operator[](int index) const { return at[index]; }
    float at[fft_size];
};

/// 64 samples or carriers, with the parts apart because that is what vector units work on.
struct symbol {
    symbol() {} // NOLINT: as above
    sample get(int index) const { return { re[index], im[index] }; }
    void set(int index, sample value)
    {
        re[index] = value.real();
        im[index] = value.imag();
    }
    carrier_values re;
    carrier_values im;
};

/// Symbols of one tile each.
using symbol_grid = std::vector<symbol>;

/// For every symbol, each carrier's signal-to-noise ratio as a power ratio; 0 where unused.
using weight_grid = std::vector<carrier_values>;

/// Log-likelihood ratios, POSITIVE FOR 1: for each header and data symbol in turn, and each
/// of its tiles, one row for each bit of a carrier, first bit first.
using soft_grid = std::vector<carrier_values>;

using bytes = std::vector<std::uint8_t>;

/// |x|^2, without the care for overflow that makes std::norm slow.
inline float power_of(sample x) { return x.real() * x.real() + x.imag() * x.imag(); }

/// x scaled to magnitude 1, or 1 if it has no phase.
inline sample unit(sample x)
{
    const double re = x.real(), im = x.imag();
    const double power = re * re + im * im;
    if (!(power > 0))
        return 1;
    const double scale = 1 / std::sqrt(power);
    return { static_cast<float>(re * scale), static_cast<float>(im * scale) };
}

/// exp(j * radians), or 1 if that is not a usable angle.
inline sample phasor(double radians)
{
    if (!(std::abs(radians) < 1e15))
        return 1;
    const auto turns = static_cast<double>(static_cast<std::int64_t>(radians * (1 / two_pi)));
    const auto angle = static_cast<float>(radians - turns * two_pi);
    return { std::cos(angle), std::sin(angle) };
}

/// A power ratio in dB, held within what JSON can say.
inline float decibels(float ratio) { return ratio > 1e-37F ? 10 * std::log10(ratio) : -370.0F; }

/// The largest multiple of `step` that is not above `value`.
constexpr std::int64_t floor_to(std::int64_t value, std::int64_t step)
{
    return value - (value % step + step) % step;
}

} // namespace gr::wlan::phy
