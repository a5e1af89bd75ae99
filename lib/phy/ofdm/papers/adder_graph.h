// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed_point.h"

namespace gr::wlan::phy {

struct power_of_two {
    int exponent;
    bool subtracted;
};

/// The fewest terms that add up to `size`, which is not negative; the smallest first.
std::vector<power_of_two> power_of_two_terms(std::int64_t size);

/// How a correlator's taps are made of shifts and additions. The block, its numpy version and the
/// circuit are all built from this.
struct adder_graph {
    static constexpr int most_taps = 1024;
    static constexpr int fraction_bits = 8;
    static constexpr int largest_part = 8;
    /// The fraction bits of a tap that is multiplied by.
    static constexpr int factor_bits = 15;

    /// A multiple of the input, which is made once for all the taps that need it.
    struct multiple {
        float size;
        std::int64_t factor;             ///< `size`, rounded to `factor_bits`
        std::vector<power_of_two> terms; ///< none for exact taps
    };

    /// Throws std::invalid_argument, naming the tap, if one is not a sum of powers of two within
    /// the limits above. With `exact`, it need only be within them.
    adder_graph(const std::vector<sample>& taps, bool exact);

    std::vector<multiple> multiples;
    /// For each part of each tap: m + 1 for multiples[m], -(m + 1) for its negative, or 0.
    std::vector<iq<int>> choices;

private:
    int choose(float value, bool exact);
};

} // namespace gr::wlan::phy
