// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_kernels.h"
#include "symbol_kernels.h"

/// The kernels on long spectra. Include a vector_*.h first: it decides the instructions.
namespace gr::wlan::phy {
namespace {

inline c8 load(const lane_row& from) { return { load(from.re), load(from.im) }; }
inline c8 load(split_span from, int i) { return { load(from.re + i), load(from.im + i) }; }
inline c8 splat(sample x) { return { splat(x.real()), splat(x.imag()) }; }
inline void store(lane_row& to, c8 x)
{
    store(to.re, x.re);
    store(to.im, x.im);
}

void load_rows(const sample* in, int rows, lane_row* out)
{
    for (int n = 0; n < rows; ++n) {
        const f8 a = load(in + 8 * n), b = load(in + 8 * n + 4);
        store(out[n], { evens(a, b), odds(a, b) });
    }
}

/// a - jb and a + jb
inline void cross(c8 a, c8 b, c8& first, c8& second)
{
    first = { a.re + b.im, a.im - b.re };
    second = { a.re - b.im, a.im + b.re };
}

template <int radix>
[[gnu::always_inline]] inline void butterfly(c8* x)
{
    if constexpr (radix == 2) {
        const c8 difference = x[0] - x[1];
        x[0] = x[0] + x[1];
        x[1] = difference;
    } else if constexpr (radix == 3) {
        const c8 sum = x[1] + x[2], difference = x[1] - x[2];
        const f8 half = splat(0.5F), sine = splat(0.8660254F);
        cross(x[0] - c8{ sum.re * half, sum.im * half },
              { difference.re * sine, difference.im * sine }, x[1], x[2]);
        x[0] = x[0] + sum;
    } else if constexpr (radix == 4) {
        const c8 even = x[0] + x[2], odd = x[1] + x[3];
        cross(x[0] - x[2], x[1] - x[3], x[1], x[3]);
        x[0] = even + odd;
        x[2] = even - odd;
    } else {
        // From 0 to 11 sixteenths of a turn.
        constexpr float cosines[] = { 1,  0.92387953F,  0.70710678F,  0.38268343F,
                                      0,  -0.38268343F, -0.70710678F, -0.92387953F,
                                      -1, -0.92387953F, -0.70710678F, -0.38268343F };
        c8 even[radix / 2], odd[radix / 2];
        for (int k = 0; k < radix / 2; ++k) {
            even[k] = x[2 * k];
            odd[k] = x[2 * k + 1];
        }
        butterfly<radix / 2>(even);
        butterfly<radix / 2>(odd);
        for (int k = 0, angle = 0; k < radix / 2; ++k, angle += 16 / radix) {
            const c8 turned = odd[k] * c8{ splat(cosines[angle]), splat(cosines[angle + 4]) };
            x[k] = even[k] + turned;
            x[k + radix / 2] = even[k] - turned;
        }
    }
}

template <int radix, bool twiddled>
[[gnu::always_inline]] inline void
butterflies(const lane_row* in, int apart, int stride, const sample* twiddles, lane_row* out)
{
    c8 factors[radix];
    for (int k = 1; twiddled && k < radix; ++k)
        factors[k] = splat(twiddles[k - 1]);
    for (int q = 0; q < stride; ++q) {
        c8 x[radix];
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

/// Deals out 8 * `tiles` samples, a row for each tile.
template <int tiles>
[[gnu::always_inline]] inline void deal_rows(const sample* in, c8* rows)
{
    if constexpr (tiles == 1) {
        const f8 a = load(in), b = load(in + 4);
        rows[0] = { evens(a, b), odds(a, b) };
    } else {
        c8 a[tiles / 2], b[tiles / 2];
        deal_rows<tiles / 2>(in, a);
        deal_rows<tiles / 2>(in + 4 * tiles, b);
        for (int t = 0; t < tiles / 2; ++t) {
            rows[t] = { evens(a[t].re, b[t].re), evens(a[t].im, b[t].im) };
            rows[t + tiles / 2] = { odds(a[t].re, b[t].re), odds(a[t].im, b[t].im) };
        }
    }
}

template <int tiles>
void deal_to(const sample* in, symbol* out)
{
    for (int i = 0; i < fft_size; i += 8, in += 8 * tiles) {
        c8 rows[tiles];
        deal_rows<tiles>(in, rows);
        for (int t = 0; t < tiles; ++t)
            store(out[t], i, rows[t]);
    }
}

void deal(const sample* in, int tiles, symbol* out)
{
    (tiles == 2   ? deal_to<2>
     : tiles == 4 ? deal_to<4>
     : tiles == 8 ? deal_to<8>
                  : deal_to<16>)(in, out);
}

/// The last pass of an FFT by decimation in time.
template <int tiles>
void join_tiles_of(symbol* symbols, int count)
{
    static const auto twiddles = [] {
        std::array<symbol, tiles> table;
        for (int t = 0; t < tiles; ++t)
            for (int i = 0; i < fft_size; ++i) {
                const double radians = two_pi * t * i / (tiles * fft_size);
                table[t].re.at[i] = static_cast<float>(__builtin_cos(radians));
                table[t].im.at[i] = static_cast<float>(-__builtin_sin(radians));
            }
        return table;
    }();
    for (symbol* x = symbols; x != symbols + count * tiles; x += tiles)
        for (int i = 0; i < centre; i += 8) {
            c8 low[tiles], high[tiles];
            for (int t = 0; t < tiles; ++t) {
                low[t] = load(x[t], centre + i) * load(twiddles[t], i);
                high[t] = load(x[t], i) * load(twiddles[t], centre + i);
            }
            butterfly<tiles>(low);
            butterfly<tiles>(high);
            for (int t = 0; t < tiles; ++t) {
                store(x[(t + tiles / 2) % tiles], i, low[t]);
                store(x[(t + tiles / 2) % tiles], centre + i, high[t]);
            }
        }
}

void join_tiles(symbol* symbols, int tiles, int count)
{
    (tiles == 2   ? join_tiles_of<2>
     : tiles == 4 ? join_tiles_of<4>
     : tiles == 8 ? join_tiles_of<8>
                  : join_tiles_of<16>)(symbols, count);
}

/// Multiplies eight rows by as many of `table`.
[[gnu::always_inline]] inline void times_rows(f8* re, f8* im, const lane_row* table)
{
    for (int i = 0; i < 8; ++i) {
        const c8 product = c8{ re[i], im[i] } * load(table[i]);
        re[i] = product.re;
        im[i] = product.im;
    }
}

/// Row j of the result holds, in lane k, result j of the transform across row k.
[[gnu::always_inline]] inline void
across_rows(const lane_row* in, const lane_row* twiddles, f8* re, f8* im)
{
    for (int i = 0; i < 8; ++i) {
        re[i] = load(in[i].re);
        im[i] = load(in[i].im);
    }
    times_rows(re, im, twiddles);
    transpose(re);
    transpose(im);
    fft_of_rows(re, im);
}

void fft_across(const lane_row* in, const lane_row* twiddles, int rows, split_span out)
{
    for (int first = 0; first < rows; first += 8) {
        f8 re[8], im[8];
        across_rows(in + first, twiddles + first, re, im);
        for (int j = 0; j < 8; ++j) {
            const int place = first + rows * ((j + 4) % 8);
            store(out.re + place, re[j]);
            store(out.im + place, im[j]);
        }
    }
}

void filter_across(lane_row* values, const lane_row* twiddles, const lane_row* response, int rows)
{
    for (int first = 0; first < rows; first += 8) {
        f8 re[8], im[8];
        across_rows(values + first, twiddles + first, re, im);
        times_rows(re, im, response + first);
        fft_of_rows(im, re);
        transpose(im);
        transpose(re);
        for (int i = 0; i < 8; ++i)
            store(values[first + i], c8{ im[i], re[i] } * load(twiddles[first + i]));
    }
}

void weigh(split_span in, const lane_row* table, float slope, int rows, lane_row* out)
{
    if (slope == 0) {
        for (int n = 0; n < rows; ++n)
            store(out[n], load(in, 8 * n) * load(table[n]));
        return;
    }
    c8 ramp = phasors(load(lane_numbers) * splat(slope));
    const c8 turn = phasors(splat(8 * slope));
    for (int n = 0; n < rows; ++n, ramp = ramp * turn)
        store(out[n], load(in, 8 * n) * load(table[n]) * ramp);
}

void join(split_span in, int pitch, const lane_row* table, sample gain, int rows, sample* out)
{
    for (int n = 0; n < rows; ++n) {
        const c8 x = load({ in.im, in.re }, n * pitch) * load(table[n]) * splat(gain);
        store(out + 8 * n, interleave_low(x.re, x.im));
        store(out + 8 * n + 4, interleave_high(x.re, x.im));
    }
}

void line_shares(split_span in, int count, float* scratch, float* on, float* between)
{
    constexpr int before = 3;
    const auto power = [](c8 x) { return x.re * x.re + x.im * x.im; };
    for (int i = 0; i < count + 8; i += 8)
        store(scratch + i, power(load(in, i - before)));
    for (int i = 0; i < count; i += 8) {
        const auto pair = [&](int k) { return load(scratch + i + k) + load(scratch + i + k + 1); };
        const f8 scale = splat(1) / ((pair(0) + pair(2)) + (pair(4) + pair(6)) + splat(1e-36F));
        store(on + i, load(scratch + i + before) * scale);
        store(between + i, power(load(in, i) - load(in, i + 1)) * (scale * splat(0.5F)));
    }
}

float comb(const float* in, const int* offsets, int teeth, int count, float* out)
{
    f8 peak = splat(0);
    for (int i = 0; i < count; i += 32) {
        f8 sums[4] = { splat(0), splat(0), splat(0), splat(0) };
        for (int p = 0; p < teeth; ++p)
            for (int k = 0; k < 4; ++k)
                sums[k] = sums[k] + load(in + i + offsets[p] + 8 * k);
        for (int k = 0; k < 4; ++k) {
            store(out + i + 8 * k, sums[k]);
            peak = max(sums[k], peak);
        }
    }
    return largest_lane(peak);
}

int largest_at(const float* in, int count)
{
    f8 peaks[4] = { splat(0), splat(0), splat(0), splat(0) };
    for (int i = 0; i < count; i += 32)
        for (int k = 0; k < 4; ++k)
            peaks[k] = max(load(in + i + 8 * k), peaks[k]);
    const float largest = largest_lane(max(max(peaks[0], peaks[1]), max(peaks[2], peaks[3])));
    float by_place[32];
    for (int k = 0; k < 4; ++k)
        store(by_place + 8 * k, peaks[k]);
    int index = 0;
    while (largest > 0 && by_place[index] != largest)
        ++index;
    while (largest > 0 && in[index] != largest)
        index += 32;
    return index;
}

void use_spectrum_kernels(kernel_set& set)
{
    set.deal = deal;
    set.join_tiles = join_tiles;
    set.load_rows = load_rows;
    set.fft_pass = fft_pass;
    set.fft_across = fft_across;
    set.filter_across = filter_across;
    set.weigh = weigh;
    set.join = join;
    set.line_shares = line_shares;
    set.comb = comb;
    set.largest_at = largest_at;
}

} // namespace
} // namespace gr::wlan::phy
