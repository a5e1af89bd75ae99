// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_kernels.h"
#include "symbol_kernels.h"

/// The kernels on long spectra. Include a vector_*.h first: it decides the instructions.
namespace gr::wlan::phy {
namespace {

inline cvec load(split_span from, int i) { return { load(from.re + i), load(from.im + i) }; }

/// a - jb and a + jb
inline void cross(cvec a, cvec b, cvec& first, cvec& second)
{
    first = { a.re + b.im, a.im - b.re };
    second = { a.re - b.im, a.im + b.re };
}

template <int radix>
[[gnu::always_inline]] inline void butterfly(cvec* x)
{
    if constexpr (radix == 2) {
        const cvec difference = x[0] - x[1];
        x[0] = x[0] + x[1];
        x[1] = difference;
    } else if constexpr (radix == 3) {
        const cvec sum = x[1] + x[2], difference = x[1] - x[2];
        const vec half = splat(0.5F), sine = splat(0.8660254F);
        cross(x[0] - cvec{ sum.re * half, sum.im * half },
              { difference.re * sine, difference.im * sine }, x[1], x[2]);
        x[0] = x[0] + sum;
    } else if constexpr (radix == 4) {
        const cvec even = x[0] + x[2], odd = x[1] + x[3];
        cross(x[0] - x[2], x[1] - x[3], x[1], x[3]);
        x[0] = even + odd;
        x[2] = even - odd;
    } else {
        // From 0 to 11 sixteenths of a turn.
        constexpr float cosines[] = { 1,  0.92387953F,  0.70710678F,  0.38268343F,
                                      0,  -0.38268343F, -0.70710678F, -0.92387953F,
                                      -1, -0.92387953F, -0.70710678F, -0.38268343F };
        cvec even[radix / 2], odd[radix / 2];
        for (int k = 0; k < radix / 2; ++k) {
            even[k] = x[2 * k];
            odd[k] = x[2 * k + 1];
        }
        butterfly<radix / 2>(even);
        butterfly<radix / 2>(odd);
        for (int k = 0, angle = 0; k < radix / 2; ++k, angle += 16 / radix) {
            const cvec turned = odd[k] * cvec{ splat(cosines[angle]), splat(cosines[angle + 4]) };
            x[k] = even[k] + turned;
            x[k + radix / 2] = even[k] - turned;
        }
    }
}

/// Deals out `width` * `tiles` samples, a row for each tile.
template <int tiles>
[[gnu::always_inline]] inline void deal_rows(const sample* in, cvec* rows)
{
    if constexpr (tiles == 1) {
        const vec a = load(in), b = load(in + per_vector);
        rows[0] = { evens(a, b), odds(a, b) };
    } else {
        cvec a[tiles / 2], b[tiles / 2];
        deal_rows<tiles / 2>(in, a);
        deal_rows<tiles / 2>(in + per_vector * tiles, b);
        for (int t = 0; t < tiles / 2; ++t) {
            rows[t] = { evens(a[t].re, b[t].re), evens(a[t].im, b[t].im) };
            rows[t + tiles / 2] = { odds(a[t].re, b[t].re), odds(a[t].im, b[t].im) };
        }
    }
}

template <int tiles>
void deal_to(const sample* in, symbol* out)
{
    for (int i = 0; i < fft_size; i += width, in += width * tiles) {
        cvec rows[tiles];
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
        for (int i = 0; i < centre; i += width) {
            cvec low[tiles], high[tiles];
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

/// From a group of eight rows to the next, in floats. A last group that is left over has 0.
inline int group_pitch(int first, int rows)
{
    return first + 8 < rows ? 8 * 2 * lane_row::lanes : 0;
}

inline cvec load(const lane_row& from, int pitch)
{
    return { load_eights(from.re, pitch), load_eights(from.im, pitch) };
}

/// Multiplies eight rows by as many of `table`.
[[gnu::always_inline]] inline void times_rows(vec* re, vec* im, const lane_row* table, int pitch)
{
    for (int i = 0; i < 8; ++i) {
        const cvec product = cvec{ re[i], im[i] } * load(table[i], pitch);
        re[i] = product.re;
        im[i] = product.im;
    }
}

/// Row j of the result holds, in lane k, result j of the transform across row k.
[[gnu::always_inline]] inline void
across_rows(const lane_row* in, const lane_row* twiddles, int pitch, vec* re, vec* im)
{
    for (int i = 0; i < 8; ++i) {
        re[i] = load_eights(in[i].re, pitch);
        im[i] = load_eights(in[i].im, pitch);
    }
    times_rows(re, im, twiddles, pitch);
    transpose(re);
    transpose(im);
    fft_of_rows(re, im);
}

void fft_across(const lane_row* in, const lane_row* twiddles, int rows, split_span out)
{
    for (int first = 0; first < rows; first += width) {
        const int pitch = group_pitch(first, rows);
        vec re[8], im[8];
        across_rows(in + first, twiddles + first, pitch, re, im);
        for (int j = 0; j < 8; ++j) {
            const int place = first + rows * ((j + 4) % 8);
            store_eights(out.re + place, pitch > 0 ? 8 : 0, re[j]);
            store_eights(out.im + place, pitch > 0 ? 8 : 0, im[j]);
        }
    }
}

void filter_across(lane_row* values, const lane_row* twiddles, const lane_row* response, int rows)
{
    for (int first = 0; first < rows; first += width) {
        const int pitch = group_pitch(first, rows);
        vec re[8], im[8];
        across_rows(values + first, twiddles + first, pitch, re, im);
        times_rows(re, im, response + first, pitch);
        fft_of_rows(im, re);
        transpose(im);
        transpose(re);
        for (int i = 0; i < 8; ++i) {
            const cvec turned = cvec{ im[i], re[i] } * load(twiddles[first + i], pitch);
            store_eights(values[first + i].re, pitch, turned.re);
            store_eights(values[first + i].im, pitch, turned.im);
        }
    }
}

void line_shares(split_span in, int count, float* scratch, float* on, float* between)
{
    constexpr int before = 3;
    const auto power = [](cvec x) { return x.re * x.re + x.im * x.im; };
    for (int i = 0; i < count + width; i += width)
        store(scratch + i, power(load(in, i - before)));
    for (int i = 0; i < count; i += width) {
        const auto pair = [&](int k) { return load(scratch + i + k) + load(scratch + i + k + 1); };
        const vec scale = splat(1) / ((pair(0) + pair(2)) + (pair(4) + pair(6)) + splat(1e-36F));
        store(on + i, load(scratch + i + before) * scale);
        store(between + i, power(load(in, i) - load(in, i + 1)) * (scale * splat(0.5F)));
    }
}

/// Vectors in 32 floats.
constexpr int in_32 = 32 / width;

float comb(const float* in, const int* offsets, int teeth, int count, float* out)
{
    vec peak = splat(0);
    for (int i = 0; i < count; i += 32) {
        vec sums[in_32];
        for (vec& sum : sums)
            sum = splat(0);
        for (int p = 0; p < teeth; ++p)
            for (int k = 0; k < in_32; ++k)
                sums[k] = sums[k] + load(in + i + offsets[p] + width * k);
        for (int k = 0; k < in_32; ++k) {
            store(out + i + width * k, sums[k]);
            peak = max(sums[k], peak);
        }
    }
    return largest_lane(peak);
}

int largest_at(const float* in, int count)
{
    vec peaks[in_32];
    for (vec& peak : peaks)
        peak = splat(0);
    for (int i = 0; i < count; i += 32)
        for (int k = 0; k < in_32; ++k)
            peaks[k] = max(load(in + i + width * k), peaks[k]);
    vec all = splat(0);
    for (const vec& peak : peaks)
        all = max(peak, all);
    const float largest = largest_lane(all);
    for (int first = 0; largest > 0; first += 64) {
        // Many at once, as no branch on one of them could be predicted.
        std::uint64_t places = 0;
        for (int i = 0; i < 64 && first + i < count; i += width)
            places |= std::uint64_t{ lanes_equal(load(in + first + i), splat(largest)) } << i;
        if (places != 0)
            return first + __builtin_ctzll(places);
    }
    return 0;
}

void use_spectrum_kernels(kernel_set& set)
{
    set.deal = deal;
    set.join_tiles = join_tiles;
    set.fft_across = fft_across;
    set.filter_across = filter_across;
    set.line_shares = line_shares;
    set.comb = comb;
    set.largest_at = largest_at;
}

} // namespace
} // namespace gr::wlan::phy
