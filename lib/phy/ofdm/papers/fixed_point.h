// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

#include <algorithm>

namespace gr::wlan::phy {

/// Wide enough for any register of a circuit. Shifting it right rounds down.
using word = std::int64_t;

template <typename part>
struct iq {
    part re, im;
};

inline iq<word> operator+(iq<word> a, iq<word> b) { return { a.re + b.re, a.im + b.im }; }
inline iq<word> operator-(iq<word> a, iq<word> b) { return { a.re - b.re, a.im - b.im }; }
inline iq<word> operator*(iq<word> x, word factor) { return { x.re * factor, x.im * factor }; }
inline iq<word> operator>>(iq<word> x, int shift) { return { x.re >> shift, x.im >> shift }; }

inline iq<word> times_conjugate(iq<word> a, iq<word> b)
{
    return { a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im };
}

inline word squared(iq<word> x) { return x.re * x.re + x.im * x.im; }

inline iq<word> turned_by_quarters(iq<word> x, word quarters)
{
    for (int i = 0; i < (quarters & 3); ++i)
        x = { -x.im, x.re };
    return x;
}

template <typename integer>
constexpr integer saturate(integer value, int bits)
{
    const auto limit = word{ 1 } << (bits - 1);
    return static_cast<integer>(std::clamp<word>(value, -limit, limit - 1));
}

template <typename part>
constexpr iq<part> saturate(iq<part> x, int bits)
{
    return { saturate(x.re, bits), saturate(x.im, bits) };
}

/// The low `bits` bits, as a signed number.
constexpr word wrap(word value, int bits)
{
    const auto half = word{ 1 } << (bits - 1);
    return ((value + half) & (2 * half - 1)) - half;
}

/// The power of two that brings samples of this mean power to between 1/8 and 1/4 of the full scale
/// of `bits` bits, which leaves room for OFDM's peaks.
inline float power_of_two_gain(float power, int bits)
{
    int exponent = 0;
    std::frexp(std::sqrt(std::clamp(power, 1e-37F, 1e37F)), &exponent);
    return std::ldexp(1.0F, bits - 3 - exponent);
}

/// `x` times `gain`, rounded and saturated to `bits` bits. NaN becomes the lowest value.
inline iq<word> quantise(sample x, float gain, int bits)
{
    const auto limit = static_cast<float>(1 << (bits - 1));
    const auto part = [&](float value) -> word {
        return std::lrint(std::min(limit - 1, std::max(-limit, value * gain)));
    };
    return { part(x.real()), part(x.imag()) };
}

} // namespace gr::wlan::phy
