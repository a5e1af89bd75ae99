// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels.h"

/// The kernels on whole symbols. Include a vector_*.h first: it decides the instructions.
namespace gr::wlan::phy {
namespace {

/// An FFT works on eight lanes, so a wider vector takes as many at once.
constexpr int eights = width / 8;

/// `width` complex values.
struct cvec {
    vec re, im;
};

inline cvec operator+(cvec a, cvec b) { return { a.re + b.re, a.im + b.im }; }
inline cvec operator-(cvec a, cvec b) { return { a.re - b.re, a.im - b.im }; }
inline cvec operator*(cvec a, cvec b)
{
    return { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}
inline cvec splat(sample x) { return { splat(x.real()), splat(x.imag()) }; }
inline cvec load(const symbol& from, int i)
{
    return { load(from.re.at + i), load(from.im.at + i) };
}
inline void store(symbol& to, int i, cvec x)
{
    store(to.re.at + i, x.re);
    store(to.im.at + i, x.im);
}

inline vec negated(vec x) { return splat(0) - x; }
inline vec clamp(vec x, float limit) { return max(min(x, splat(limit)), splat(-limit)); }

/// Adding 1.5 * 2^23 pushes the fraction out of a float.
inline vec nearest_integer(vec x) { return (x + splat(12582912.0F)) - splat(12582912.0F); }

/// exp(j * radians), from the series for half the angle.
inline cvec phasors(vec radians)
{
    const vec turns = radians * splat(static_cast<float>(1 / two_pi));
    const vec x = (turns - nearest_integer(turns)) * splat(static_cast<float>(pi)), xx = x * x;
    vec sine = splat(1), cosine = sine;
    for (int k = 10; k > 0; k -= 2) {
        sine = splat(1) - sine * (xx * splat(1.0F / static_cast<float>(k * (k + 1))));
        cosine = splat(1) - cosine * (xx * splat(1.0F / static_cast<float>(k * (k - 1))));
    }
    const cvec half{ cosine, sine * x };
    return half * half;
}

constexpr float lane_numbers[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15 };

void split(const sample* in, symbol& out)
{
    const auto* const parts = reinterpret_cast<const float*>(in);
    for (int i = 0; i < fft_size; i += width) {
        const vec a = load(parts + 2 * i), b = load(parts + 2 * i + width);
        store(out, i, { evens(a, b), odds(a, b) });
    }
}

/// Transforms of eight points, one in each lane.
[[gnu::always_inline]] inline void fft_of_rows(vec* re, vec* im)
{
    const auto row = [&](int i) { return cvec{ re[i], im[i] }; };
    const auto put = [&](int i, cvec x) {
        re[i] = x.re;
        im[i] = x.im;
    };
    const auto quarter = [](cvec x) { return cvec{ x.im, negated(x.re) }; };
    const auto eighth = [](cvec x) {
        return cvec{ (x.re + x.im) * splat(0.70710678F), (x.im - x.re) * splat(0.70710678F) };
    };
    const auto four_points = [&](cvec a, cvec b, cvec c, cvec d, int first) {
        put(first, (a + c) + (b + d));
        put(first + 2, (a - c) + quarter(b - d));
        put(first + 4, (a + c) - (b + d));
        put(first + 6, (a - c) - quarter(b - d));
    };
    const cvec d0 = row(0) - row(4), d1 = row(1) - row(5), d2 = row(2) - row(6),
               d3 = row(3) - row(7);
    four_points(row(0) + row(4), row(1) + row(5), row(2) + row(6), row(3) + row(7), 0);
    four_points(d0, eighth(d1), quarter(d2), quarter(eighth(d3)), 1);
}

void fft_8_by_8(symbol* symbols, int count)
{
    static const symbol twiddles = [] {
        symbol table;
        for (int i = 0; i < fft_size; ++i) {
            const int exponent = (i / 8) * (i % 8);
            table.re.at[i] = static_cast<float>(__builtin_cos(two_pi * exponent / fft_size));
            table.im.at[i] = static_cast<float>(-__builtin_sin(two_pi * exponent / fft_size));
        }
        return table;
    }();
    for (int n = 0; n < count; n += eights) {
        symbol& x = symbols[n];
        const int pitch = n + 1 < count ? 2 * fft_size : 0;
        vec re[8], im[8];
        for (int i = 0; i < 8; ++i) {
            re[i] = load_eights(x.re.at + 8 * i, pitch);
            im[i] = load_eights(x.im.at + 8 * i, pitch);
        }
        fft_of_rows(re, im);
        for (int i = 1; i < 8; ++i) {
            const cvec turned =
                cvec{ re[i], im[i] } * cvec{ load_eights(twiddles.re.at + 8 * i, 0),
                                             load_eights(twiddles.im.at + 8 * i, 0) };
            re[i] = turned.re;
            im[i] = turned.im;
        }
        transpose(re);
        transpose(im);
        fft_of_rows(re, im);
        for (int i = 0; i < 8; ++i) {
            store_eights(x.re.at + (8 * i + centre) % fft_size, pitch, re[i]);
            store_eights(x.im.at + (8 * i + centre) % fft_size, pitch, im[i]);
        }
    }
}

void turn(symbol* symbols, int count, const sample* common, const float* slope)
{
    // A vector of symbols at a time, as the phasors take longer than the products.
    for (int first = 0; first < count; first += width) {
        const int size = count - first < width ? count - first : width;
        float slopes[width] = {}, step_re[width], step_im[width];
        for (int n = 0; n < size; ++n)
            slopes[n] = slope[first + n];
        const cvec steps = phasors(load(slopes) * splat(width));
        store(step_re, steps.re);
        store(step_im, steps.im);
        cvec factors[width];
        for (int n = 0; n < size; ++n)
            factors[n] = phasors((load(lane_numbers) - splat(centre)) * splat(slopes[n])) *
                         splat(common[first + n]);
        for (int n = 0; n < size; ++n) {
            const cvec step{ splat(step_re[n]), splat(step_im[n]) };
            cvec factor = factors[n];
            for (int i = 0; i < fft_size; i += width, factor = factor * step)
                store(symbols[first + n], i, load(symbols[first + n], i) * factor);
        }
    }
}

void scale(symbol* symbols, int count, const symbol& factor)
{
    for (int n = 0; n < count; ++n)
        for (int i = 0; i < fft_size; i += width)
            store(symbols[n], i, load(symbols[n], i) * load(factor, i));
}

void mix(
    const symbol& a, const symbol& a_factor, const symbol& b, const symbol& b_factor, symbol& out)
{
    for (int i = 0; i < fft_size; i += width)
        store(out, i, load(a, i) * load(a_factor, i) + load(b, i) * load(b_factor, i));
}

inline float lane_sum(vec x)
{
    float at[4];
    fold(x, at);
    return (at[0] + at[2]) + (at[1] + at[3]);
}

inline cvec times_conjugate(cvec a, cvec b)
{
    return { a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im };
}

void add_products(const symbol* a, const symbol* b, int count, sample gain, symbol* sums)
{
    const cvec factor = splat(gain);
    for (int n = 0; n < count; ++n)
        for (int i = 0; i < fft_size; i += width)
            store(sums[n], i,
                  load(sums[n], i) + times_conjugate(load(a[n], i), load(b[n], i)) * factor);
}

sample inner_product(const symbol* a, const symbol* b, int count)
{
    cvec sum{ splat(0), splat(0) };
    for (int n = 0; n < count; ++n)
        for (int i = 0; i < fft_size; i += width)
            sum = sum + times_conjugate(load(a[n], i), load(b[n], i));
    return { lane_sum(sum.re), lane_sum(sum.im) };
}

void project(const symbol& in, const carrier_values* rows, int count, symbol& out)
{
    for (int first = 0; first < count; first += 8) {
        vec re[8], im[8];
        for (int r = 0; r < 8; ++r) {
            cvec sum{ splat(0), splat(0) };
            for (int i = 0; i < fft_size; i += width) {
                const vec weight = load(rows[first + r].at + i);
                sum = sum + cvec{ load(in.re.at + i) * weight, load(in.im.at + i) * weight };
            }
            re[r] = sum.re;
            im[r] = sum.im;
        }
        store_eights(out.re.at + first, 0, row_sums(re));
        store_eights(out.im.at + first, 0, row_sums(im));
    }
}

void expand(const symbol& in, const carrier_values* rows, int count, symbol& out)
{
    // Several sums, so that none waits for its last addition.
    constexpr int vectors = 4;
    for (int i = 0; i < fft_size; i += vectors * width) {
        cvec sums[vectors];
        for (cvec& sum : sums)
            sum = { splat(0), splat(0) };
        for (int r = 0; r < count; ++r)
            for (int k = 0; k < vectors; ++k) {
                const vec weight = load(rows[r].at + i + k * width);
                sums[k] =
                    sums[k] + cvec{ splat(in.re.at[r]) * weight, splat(in.im.at[r]) * weight };
            }
        for (int k = 0; k < vectors; ++k)
            store(out, i + k * width, sums[k]);
    }
}

void use_symbol_kernels(kernel_set& set)
{
    set.split = split;
    set.fft = fft_8_by_8;
    set.turn = turn;
    set.scale = scale;
    set.mix = mix;
    set.add_products = add_products;
    set.inner_product = inner_product;
    set.project = project;
    set.expand = expand;
}

} // namespace
} // namespace gr::wlan::phy
