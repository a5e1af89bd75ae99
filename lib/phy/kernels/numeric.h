// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// The sum of |x|^2.
inline float energy_of(const sample* values, std::size_t count)
{
    float sum = 0;
    for (std::size_t n = 0; n < count; ++n)
        sum += power_of(values[n]);
    return sum;
}

/// How far to the right of `middle` the parabola through three values has its top; 0 if it has
/// none.
inline float parabola_top(float left, float middle, float right)
{
    const float bend = 2 * middle - left - right;
    return bend > 0 ? (right - left) / (2 * bend) : 0;
}

/// The smallest multiple of `step` that is not below `value`.
constexpr std::int64_t ceil_to(std::int64_t value, std::int64_t step)
{
    return -floor_to(-value, step);
}

} // namespace gr::wlan::phy
