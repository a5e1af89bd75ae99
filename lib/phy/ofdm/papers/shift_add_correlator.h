// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed_point.h"

namespace gr::wlan::phy {

/// Each part of `waveform` times `scale`, rounded to a multiple of `step` and held within 1. A step
/// of 0 leaves the waveform as it is.
std::vector<sample> rounded_taps(std::vector<sample> waveform, float scale, float step);

/// out[n] = the sum of conj(taps[i]) * in[n - (size - 1) + i], in transposed form. One shared stage
/// makes each multiple of the input that the taps need from shifts and additions; a tap only picks
/// one, negates it or not, and adds it. `part` is float, or std::int32_t for 16-bit input, whose
/// shifts truncate.
template <typename part>
class shift_add_correlator
{
public:
    static constexpr int most_taps = 1024;
    static constexpr int fraction_bits = 8;
    static constexpr int largest_part = 8;

    /// Throws std::invalid_argument, naming the tap, if one is not a sum of powers of two within
    /// the limits above. With `exact`, any tap is taken and multiplied by, in Q15 for integers.
    explicit shift_add_correlator(const std::vector<sample>& taps, bool exact = false);

    iq<part> push(iq<part> x);

private:
    struct multiple {
        float size;
        std::vector<std::pair<int, bool>> terms; ///< exponent, and whether it is subtracted
    };

    int choose(float value);
    part times(const multiple& factor, part x) const;

    bool d_exact;
    std::vector<multiple> d_multiples;
    std::vector<iq<int>> d_choices;   ///< for each tap, places in d_products
    std::vector<iq<part>> d_products; ///< zero, then each multiple and its negative
    std::vector<iq<part>> d_sums;
};

} // namespace gr::wlan::phy
