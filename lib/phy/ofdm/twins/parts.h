// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/papers/fixed_point.h"

#include <utility>

/// What the twins share. python/wlan/_hdl/parts.py has the same as circuits.
namespace gr::wlan::phy::twins {

template <typename value>
class delay_line
{
public:
    explicit delay_line(int length) : d_values(length) {}

    /// Returns the value of `length` pushes ago, or zero.
    value push(value newest)
    {
        d_oldest = d_oldest + 1 == d_values.size() ? 0 : d_oldest + 1;
        return std::exchange(d_values[d_oldest], newest);
    }

private:
    std::vector<value> d_values;
    std::size_t d_oldest = 0;
};

template <typename value>
class moving_sum
{
public:
    explicit moving_sum(int length) : d_terms(length) {}

    value push(value newest) { return d_sum = d_sum + newest - d_terms.push(newest); }

private:
    delay_line<value> d_terms;
    value d_sum{};
};

/// Keeps the largest value until `hold` samples have brought none larger.
class peak_hold
{
public:
    explicit peak_hold(int hold) : d_hold(hold) {}

    void push(word value, bool is_eligible)
    {
        is_new = is_eligible && (left == 0 || value > d_largest);
        fires = !is_new && left == 1;
        left = is_new ? d_hold : std::max(left - 1, 0);
        if (is_new)
            d_largest = value;
    }

    bool is_new = false;
    bool fires = false; ///< `hold` samples after the peak
    int left = 0;       ///< samples until then, or 0 while there is no peak

private:
    int d_hold;
    word d_largest = 0;
};

/// |x| within 3%, with no multiplier.
inline word magnitude(iq<word> x)
{
    const word most = std::max(std::abs(x.re), std::abs(x.im));
    const word least = std::min(std::abs(x.re), std::abs(x.im));
    return std::max(most, most - (most >> 3) + (least >> 1));
}

/// Thresholds are in 64ths.
inline word share_of(word value, int sixty_fourths) { return value * sixty_fourths >> 6; }

/// Drops `bits` bits, with a half rounded up.
inline word rounded(word value, int bits) { return (value + (word{ 1 } << bits >> 1)) >> bits; }
inline iq<word> rounded(iq<word> x, int bits)
{
    return { rounded(x.re, bits), rounded(x.im, bits) };
}

/// The same share of full scale in another word length, rounded down.
inline iq<word> rescaled(iq<word> x, int from_bits, int to_bits)
{
    return x * (word{ 1 } << to_bits) >> from_bits;
}

/// Zero counts as positive, as its sign bit says.
inline iq<word> signs_of(iq<word> x) { return { x.re < 0 ? -1 : 1, x.im < 0 ? -1 : 1 }; }

} // namespace gr::wlan::phy::twins
