// SPDX-License-Identifier: GPL-3.0-or-later

#include "cordic.h"

#include "phy/expect.h"

namespace gr::wlan::phy {

cordic::cordic(int bits, int iterations) : d_bits(bits), d_iterations(iterations)
{
    expect(bits > 2 && iterations <= bits && bits <= most_bits, "a CORDIC of 3 to 18 bits");
    for (int i = 0; i < iterations; ++i)
        d_steps[i] = std::llround(std::ldexp(std::atan(std::ldexp(1.0, -i)) / two_pi, bits));
}

/// Turns `x` one step forwards or back, and returns the angle that it turned by.
word cordic::iterate(iq<word>& x, int i, bool forwards) const
{
    const word across = x.im >> i, along = x.re >> i;
    x.re += forwards ? -across : across;
    x.im += forwards ? along : -along;
    return forwards ? d_steps[i] : -d_steps[i];
}

iq<word> cordic::turn(iq<word> x, word angle) const
{
    word rest = wrap(angle, d_bits - 2);
    x = turned_by_quarters(x, (angle - rest) >> (d_bits - 2));
    for (int i = 0; i < d_iterations; ++i)
        rest -= iterate(x, i, rest >= 0);
    return x;
}

iq<word> cordic::rotate(iq<word> x, word angle) const
{
    constexpr word inverse_gain = 19898; // 0.60725 in Q1.15
    return saturate(turn(x, angle) * inverse_gain >> 15, d_bits);
}

word cordic::angle(iq<word> x) const
{
    const bool is_steep = std::abs(x.im) > std::abs(x.re);
    const word quarters = is_steep ? (x.im > 0 ? 1 : 3) : (x.re >= 0 ? 0 : 2);
    x = turned_by_quarters(x, -quarters);
    word sum = quarters << (d_bits - 2);
    for (int i = 0; i < d_iterations; ++i)
        sum -= iterate(x, i, x.im < 0);
    return wrap(sum, d_bits);
}

} // namespace gr::wlan::phy
