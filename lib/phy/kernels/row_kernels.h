// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spectrum_kernels.h"

/// The kernels that take one lane_row at a time. Include a vector_*.h of that width first.
namespace gr::wlan::phy {
namespace {

static_assert(width == lane_row::lanes);

inline cvec load(const lane_row& from) { return { load(from.re), load(from.im) }; }
inline void store(lane_row& to, cvec x)
{
    store(to.re, x.re);
    store(to.im, x.im);
}

void load_rows(const sample* in, int rows, lane_row* out)
{
    for (int n = 0; n < rows; ++n) {
        const vec a = load(in + 8 * n), b = load(in + 8 * n + 4);
        store(out[n], { evens(a, b), odds(a, b) });
    }
}

template <int radix, bool twiddled>
[[gnu::always_inline]] inline void
butterflies(const lane_row* in, int apart, int stride, const sample* twiddles, lane_row* out)
{
    cvec factors[radix];
    for (int k = 1; twiddled && k < radix; ++k)
        factors[k] = splat(twiddles[k - 1]);
    for (int q = 0; q < stride; ++q) {
        cvec x[radix];
        for (int j = 0; j < radix; ++j)
            x[j] = load(in[q + apart * j]);
        butterfly<radix>(x);
        for (int k = 0; k < radix; ++k)
            store(out[q + stride * k], twiddled && k > 0 ? x[k] * factors[k] : x[k]);
    }
}

template <int radix>
void pass_of(const lane_row* in, int groups, int stride, const sample* twiddles, lane_row* out)
{
    butterflies<radix, false>(in, stride * groups, stride, twiddles, out);
    for (int p = 1; p < groups; ++p)
        butterflies<radix, true>(in + stride * p, stride * groups, stride,
                                 twiddles + (radix - 1) * p, out + stride * radix * p);
}

void fft_pass(
    const lane_row* in, int radix, int groups, int stride, const sample* twiddles, lane_row* out)
{
    (radix == 4   ? pass_of<4>
     : radix == 3 ? pass_of<3>
                  : pass_of<2>)(in, groups, stride, twiddles, out);
}

void weigh(split_span in, const lane_row* table, float slope, int rows, lane_row* out)
{
    if (slope == 0) {
        for (int n = 0; n < rows; ++n)
            store(out[n], load(in, 8 * n) * load(table[n]));
        return;
    }
    cvec ramp = phasors(load(lane_numbers) * splat(slope));
    const cvec turn = phasors(splat(8 * slope));
    for (int n = 0; n < rows; ++n, ramp = ramp * turn)
        store(out[n], load(in, 8 * n) * load(table[n]) * ramp);
}

void join(split_span in, int pitch, const lane_row* table, sample gain, int rows, sample* out)
{
    for (int n = 0; n < rows; ++n) {
        const cvec x = load({ in.im, in.re }, n * pitch) * load(table[n]) * splat(gain);
        store(out + 8 * n, interleave_low(x.re, x.im));
        store(out + 8 * n + 4, interleave_high(x.re, x.im));
    }
}

void use_row_kernels(kernel_set& set)
{
    set.load_rows = load_rows;
    set.fft_pass = fft_pass;
    set.weigh = weigh;
    set.join = join;
}

} // namespace
} // namespace gr::wlan::phy
