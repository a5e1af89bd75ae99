// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/papers/fixed_point.h"

#include <array>

namespace gr::wlan::phy::twins {

using integer_symbol = std::array<iq<word>, fft_size>;

/// Troya et al.'s 8 x 8 transform on words of `bits` bits.
class integer_fft
{
public:
    explicit integer_fft(int bits);

    /// Samples to carriers -32..31, divided by 16.
    integer_symbol transform(const integer_symbol& samples) const;

private:
    using eight = std::array<iq<word>, 8>;

    eight eight_points(const eight& x) const;

    int d_bits;
    integer_symbol d_twiddles{};
};

} // namespace gr::wlan::phy::twins
