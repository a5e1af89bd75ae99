// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed_point.h"

#include <array>

namespace gr::wlan::phy {

/// Truncating shifts and additions, in registers two bits wider than the input. An angle is signed
/// and has `bits` bits, which span one turn.
class cordic
{
public:
    static constexpr int most_bits = 18;

    explicit cordic(int bits) : cordic(bits, bits) {}
    cordic(int bits, int iterations);

    /// `x` turned by `angle`, and 1.647 times as large.
    iq<word> turn(iq<word> x, word angle) const;
    /// The same, scaled back and saturated to `bits` bits.
    iq<word> rotate(iq<word> x, word angle) const;
    word angle(iq<word> x) const;

private:
    word iterate(iq<word>& x, int i, bool forwards) const;

    int d_bits, d_iterations;
    std::array<word, most_bits> d_steps{};
};

} // namespace gr::wlan::phy
