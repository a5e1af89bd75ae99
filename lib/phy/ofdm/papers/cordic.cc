// SPDX-License-Identifier: GPL-3.0-or-later

#include "cordic.h"

#include <array>

namespace gr::wlan::phy {
namespace {

constexpr int quarter_turn = 16384;
/// atan(2^-i), rounded.
constexpr std::array<int, 16> steps{ 8192, 4836, 2555, 1297, 651, 326, 163, 81,
                                     41,   20,   10,   5,    3,   1,   1,   0 };
/// 0.60725 in Q1.15.
constexpr std::int64_t inverse_gain = 19898;

iq<std::int32_t> turned_by_quarters(iq<std::int32_t> x, int quarters)
{
    for (int i = 0; i < (quarters & 3); ++i)
        x = { -x.im, x.re };
    return x;
}

/// Turns `x` one step forwards or back, and returns the angle that it turned by.
int iterate(iq<std::int32_t>& x, int i, bool forwards)
{
    const std::int32_t across = x.im >> i, along = x.re >> i;
    x.re += forwards ? -across : across;
    x.im += forwards ? along : -along;
    return forwards ? steps[i] : -steps[i];
}

} // namespace

iq<std::int32_t> cordic_rotate(iq<std::int32_t> x, std::int16_t angle)
{
    const int quarters = (angle + quarter_turn / 2) >> 14;
    x = turned_by_quarters(x, quarters);
    int rest = angle - quarters * quarter_turn;
    for (int i = 0; i < 16; ++i)
        rest -= iterate(x, i, rest >= 0);
    const auto scaled = [](std::int32_t value) {
        return static_cast<std::int32_t>(saturate(value * inverse_gain >> 15, 16));
    };
    return { scaled(x.re), scaled(x.im) };
}

std::int16_t cordic_angle(iq<std::int32_t> x)
{
    const bool is_steep = std::abs(x.im) > std::abs(x.re);
    const int quarters = is_steep ? (x.im > 0 ? 1 : 3) : (x.re >= 0 ? 0 : 2);
    x = turned_by_quarters(x, -quarters);
    int angle = quarters * quarter_turn;
    for (int i = 0; i < 16; ++i)
        angle -= iterate(x, i, x.im < 0);
    return static_cast<std::int16_t>(angle);
}

} // namespace gr::wlan::phy
