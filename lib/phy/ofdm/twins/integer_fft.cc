// SPDX-License-Identifier: GPL-3.0-or-later

#include "integer_fft.h"

#include "parts.h"

namespace gr::wlan::phy::twins {
namespace {

iq<word> by_minus_j(iq<word> x) { return { x.im, -x.re }; }

/// x * (1 - j) / sqrt(2)
iq<word> by_eighth(iq<word> x) { return (x + by_minus_j(x)) * 11585 >> 14; }

} // namespace

integer_fft::integer_fft(int bits) : d_bits(bits)
{
    for (int i = 0; i < fft_size; ++i) {
        const std::complex<double> value =
            std::polar(std::ldexp(1.0, bits - 2), two_pi * i / fft_size);
        d_twiddles[i] = { std::llround(value.real()), std::llround(value.imag()) };
    }
}

/// Divides by 4, as a signal of many carriers grows only by sqrt(8).
integer_fft::eight integer_fft::eight_points(const eight& x) const
{
    eight result{};
    for (int odd = 0; odd < 2; ++odd) {
        std::array<iq<word>, 4> y{};
        for (int n = 0; n < 4; ++n)
            y[n] = odd == 0 ? x[n] + x[n + 4] : x[n] - x[n + 4];
        if (odd == 1)
            y = { y[0], by_eighth(y[1]), by_minus_j(y[2]), by_minus_j(by_eighth(y[3])) };
        for (int k = 0; k < 4; ++k) {
            iq<word> sum{};
            for (word n = 0; n < 4; ++n)
                sum = sum + turned_by_quarters(y[n], -n * k);
            result[odd + 2 * k] = saturate(rounded(sum, 2), d_bits);
        }
    }
    return result;
}

integer_symbol integer_fft::transform(const integer_symbol& samples) const
{
    std::array<eight, 8> middle{};
    for (std::size_t l = 0; l < 8; ++l) {
        eight column{};
        for (std::size_t m = 0; m < 8; ++m)
            column[m] = samples[l + 8 * m];
        column = eight_points(column);
        for (std::size_t p = 0; p < 8; ++p)
            middle[p][l] = saturate(
                rounded(times_conjugate(column[p], d_twiddles[l * p]), d_bits - 2), d_bits);
    }
    integer_symbol carriers{};
    for (int p = 0; p < 8; ++p) {
        const eight row = eight_points(middle[p]);
        for (int q = 0; q < 8; ++q)
            carriers[(p + 8 * q + centre) % fft_size] = row[q];
    }
    return carriers;
}

} // namespace gr::wlan::phy::twins
