// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

#include <algorithm>

namespace gr::wlan::phy {

template <typename part>
struct iq {
    part re, im;
};

template <typename integer>
constexpr integer saturate(integer value, int bits)
{
    const auto limit = std::int64_t{ 1 } << (bits - 1);
    return static_cast<integer>(std::clamp<std::int64_t>(value, -limit, limit - 1));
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
inline iq<std::int32_t> quantise(sample x, float gain, int bits)
{
    const auto limit = static_cast<float>(1 << (bits - 1));
    const auto part = [&](float value) {
        return static_cast<std::int32_t>(
            std::lrint(std::min(limit - 1, std::max(-limit, value * gain))));
    };
    return { part(x.real()), part(x.imag()) };
}

} // namespace gr::wlan::phy
