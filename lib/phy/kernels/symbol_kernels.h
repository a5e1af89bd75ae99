// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels.h"

/// The kernels on whole symbols. Include a vector_*.h first: it decides the instructions.
namespace gr::wlan::phy {
namespace {

/// Eight complex values.
struct c8 {
    f8 re, im;
};

inline c8 operator+(c8 a, c8 b) { return { a.re + b.re, a.im + b.im }; }
inline c8 operator-(c8 a, c8 b) { return { a.re - b.re, a.im - b.im }; }
inline c8 operator*(c8 a, c8 b) { return { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re }; }
inline c8 load(const symbol& from, int i) { return { load(from.re.at + i), load(from.im.at + i) }; }
inline void store(symbol& to, int i, c8 x)
{
    store(to.re.at + i, x.re);
    store(to.im.at + i, x.im);
}

inline f8 negated(f8 x) { return splat(0) - x; }
inline f8 magnitude(f8 x) { return max(x, negated(x)); }
inline f8 clamp(f8 x, float limit) { return max(min(x, splat(limit)), splat(-limit)); }

/// Adding 1.5 * 2^23 pushes the fraction out of a float.
inline f8 nearest_integer(f8 x) { return (x + splat(12582912.0F)) - splat(12582912.0F); }

/// exp(j * radians), from the series for half the angle.
inline c8 phasors(f8 radians)
{
    const f8 turns = radians * splat(static_cast<float>(1 / two_pi));
    const f8 x = (turns - nearest_integer(turns)) * splat(static_cast<float>(pi)), xx = x * x;
    f8 sine = splat(1), cosine = sine;
    for (int k = 10; k > 0; k -= 2) {
        sine = splat(1) - sine * (xx * splat(1.0F / static_cast<float>(k * (k + 1))));
        cosine = splat(1) - cosine * (xx * splat(1.0F / static_cast<float>(k * (k - 1))));
    }
    const c8 half{ cosine, sine * x };
    return half * half;
}

constexpr float lane_numbers[] = { 0, 1, 2, 3, 4, 5, 6, 7 };

void split(const sample* in, symbol& out)
{
    const auto* const parts = reinterpret_cast<const float*>(in);
    for (int i = 0; i < fft_size; i += 8) {
        const f8 a = load(parts + 2 * i), b = load(parts + 2 * i + 8);
        store(out, i, { evens(a, b), odds(a, b) });
    }
}

/// Eight transforms of eight points, one in each lane.
[[gnu::always_inline]] inline void fft_of_rows(f8* re, f8* im)
{
    const auto row = [&](int i) { return c8{ re[i], im[i] }; };
    const auto put = [&](int i, c8 x) {
        re[i] = x.re;
        im[i] = x.im;
    };
    const auto quarter = [](c8 x) { return c8{ x.im, negated(x.re) }; };
    const auto eighth = [](c8 x) {
        return c8{ (x.re + x.im) * splat(0.70710678F), (x.im - x.re) * splat(0.70710678F) };
    };
    const auto four_points = [&](c8 a, c8 b, c8 c, c8 d, int first) {
        put(first, (a + c) + (b + d));
        put(first + 2, (a - c) + quarter(b - d));
        put(first + 4, (a + c) - (b + d));
        put(first + 6, (a - c) - quarter(b - d));
    };
    const c8 d0 = row(0) - row(4), d1 = row(1) - row(5), d2 = row(2) - row(6), d3 = row(3) - row(7);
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
    for (symbol* x = symbols; x != symbols + count; ++x) {
        f8 re[8], im[8];
        for (int i = 0; i < 8; ++i) {
            re[i] = load(x->re.at + 8 * i);
            im[i] = load(x->im.at + 8 * i);
        }
        fft_of_rows(re, im);
        for (int i = 1; i < 8; ++i) {
            const c8 turned = c8{ re[i], im[i] } * load(twiddles, 8 * i);
            re[i] = turned.re;
            im[i] = turned.im;
        }
        transpose(re);
        transpose(im);
        fft_of_rows(re, im);
        for (int i = 0; i < 8; ++i)
            store(*x, (8 * i + centre) % fft_size, { re[i], im[i] });
    }
}

void turn(symbol* symbols, int count, const sample* common, const float* slope)
{
    const f8 lanes = load(lane_numbers), row_starts = lanes * splat(8) - splat(centre);
    for (int n = 0; n < count; ++n) {
        const c8 within_row = phasors(lanes * splat(slope[n])) *
                              c8{ splat(common[n].real()), splat(common[n].imag()) };
        const c8 rows = phasors(row_starts * splat(slope[n]));
        float re[8], im[8];
        store(re, rows.re);
        store(im, rows.im);
        for (int i = 0; i < 8; ++i)
            store(symbols[n], 8 * i,
                  load(symbols[n], 8 * i) * (within_row * c8{ splat(re[i]), splat(im[i]) }));
    }
}

void scale(symbol* symbols, int count, const symbol& factor)
{
    for (int n = 0; n < count; ++n)
        for (int i = 0; i < fft_size; i += 8)
            store(symbols[n], i, load(symbols[n], i) * load(factor, i));
}

void mix(
    const symbol& a, const symbol& a_factor, const symbol& b, const symbol& b_factor, symbol& out)
{
    for (int i = 0; i < fft_size; i += 8)
        store(out, i, load(a, i) * load(a_factor, i) + load(b, i) * load(b_factor, i));
}

inline float lane_sum(f8 x)
{
    float at[8];
    store(at, x);
    return ((at[0] + at[4]) + (at[2] + at[6])) + ((at[1] + at[5]) + (at[3] + at[7]));
}

inline c8 times_conjugate(c8 a, c8 b)
{
    return { a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im };
}

void add_products(const symbol* a, const symbol* b, int count, sample gain, symbol* sums)
{
    const c8 factor{ splat(gain.real()), splat(gain.imag()) };
    for (int n = 0; n < count; ++n)
        for (int i = 0; i < fft_size; i += 8)
            store(sums[n], i,
                  load(sums[n], i) + times_conjugate(load(a[n], i), load(b[n], i)) * factor);
}

sample inner_product(const symbol* a, const symbol* b, int count)
{
    c8 sum{ splat(0), splat(0) };
    for (int n = 0; n < count; ++n)
        for (int i = 0; i < fft_size; i += 8)
            sum = sum + times_conjugate(load(a[n], i), load(b[n], i));
    return { lane_sum(sum.re), lane_sum(sum.im) };
}

void project(const symbol& in, const carrier_values* rows, int count, symbol& out)
{
    for (int first = 0; first < count; first += 8) {
        f8 re[8], im[8];
        for (int r = 0; r < 8; ++r) {
            c8 sum{ splat(0), splat(0) };
            for (int i = 0; i < fft_size; i += 8) {
                const f8 weight = load(rows[first + r].at + i);
                sum = sum + c8{ load(in.re.at + i) * weight, load(in.im.at + i) * weight };
            }
            re[r] = sum.re;
            im[r] = sum.im;
        }
        store(out, first, { row_sums(re), row_sums(im) });
    }
}

void expand(const symbol& in, const carrier_values* rows, int count, symbol& out)
{
    for (int i = 0; i < fft_size; i += 8) {
        c8 sum{ splat(0), splat(0) };
        for (int r = 0; r < count; ++r) {
            const f8 weight = load(rows[r].at + i);
            sum = sum + c8{ splat(in.re.at[r]) * weight, splat(in.im.at[r]) * weight };
        }
        store(out, i, sum);
    }
}

/// The ratios of the `bits` bits that one axis carries.
template <int bits>
void demap_axis(const carrier_values& axis,
                const carrier_values& weights,
                float step,
                carrier_values* soft)
{
    for (int i = 0; i < fft_size; i += 8) {
        f8 y = load(axis.at + i) * splat(1 / step);
        const f8 gain = load(weights.at + i) * splat(4 * step * step);
        // Each bit folds the axis, and its ratio steepens at every boundary between two levels.
        for (int bit = 0; bit < bits; ++bit) {
            const int span = 1 << (bits - bit);
            f8 ratio = y;
            for (int boundary = 2; boundary < span; boundary += 2)
                ratio = ratio + (y - clamp(y, static_cast<float>(boundary)));
            store(soft[bit].at + i, ratio * gain);
            y = splat(0.5F * static_cast<float>(span)) - magnitude(y);
        }
    }
}

void demap(const symbol* symbols,
           const carrier_values* weights,
           int count,
           modulation kind,
           carrier_values* soft)
{
    const int bits = bits_per_carrier(kind);
    const float step = level_step(kind);
    static_assert(most_bits_per_carrier == 10, "a larger constellation needs its axis here");
    const auto axis = bits == 10  ? demap_axis<5>
                      : bits == 8 ? demap_axis<4>
                      : bits == 6 ? demap_axis<3>
                      : bits == 4 ? demap_axis<2>
                                  : demap_axis<1>;
    for (int n = 0; n < count; ++n, soft += bits) {
        axis(kind == modulation::qbpsk ? symbols[n].im : symbols[n].re, weights[n], step, soft);
        if (bits > 1)
            axis(symbols[n].im, weights[n], step, soft + bits / 2);
    }
}

struct slicer {
    explicit slicer(modulation kind)
        : step(level_step(kind)),
          top(static_cast<float>((1 << (bits_per_carrier(kind) + 1) / 2) - 1)),
          real_step(kind != modulation::qbpsk ? step : 0),
          imaginary_step(kind != modulation::bpsk ? step : 0)
    {
    }

    f8 odd_level(f8 x) const
    {
        const f8 y = clamp(x * splat(1 / step), top);
        return nearest_integer(y * splat(0.5F) - splat(0.5F)) * splat(2) + splat(1);
    }
    c8 nearest(c8 x) const
    {
        return { odd_level(x.re) * splat(real_step), odd_level(x.im) * splat(imaginary_step) };
    }

    float step, top, real_step, imaginary_step;
};

void slice(const symbol& in, modulation kind, symbol& out)
{
    const slicer points(kind);
    for (int i = 0; i < fft_size; i += 8)
        store(out, i, points.nearest(load(in, i)));
}

float slicing_errors(const symbol& in,
                     const carrier_values& weights,
                     const carrier_values& mask,
                     modulation kind,
                     carrier_values& out)
{
    const slicer points(kind);
    f8 sum = splat(0);
    for (int i = 0; i < fft_size; i += 8) {
        const c8 miss = load(in, i) - points.nearest(load(in, i));
        const f8 error =
            (miss.re * miss.re + miss.im * miss.im) * (load(weights.at + i) * load(mask.at + i));
        store(out.at + i, error);
        sum = sum + error;
    }
    return lane_sum(sum);
}

constexpr int most_tried_levels = 8;

/// The ratios of one axis, from the least `costs` of `tried` levels, from `lowest` up.
void ratios_from_costs(const f8* costs, f8 lowest, int tried, int bits, carrier_values* soft, int i)
{
    // A bit that no tried level contradicts is at least as sure as the dearest level makes it.
    f8 levels[most_tried_levels], dearest = costs[0];
    for (int k = 0; k < tried; ++k) {
        levels[k] = lowest + splat(static_cast<float>(2 * k));
        dearest = max(dearest, costs[k]);
    }
    for (int bit = 0; bit < bits; ++bit) {
        f8 with_0 = dearest, with_1 = dearest;
        for (int k = 0; k < tried; ++k) {
            // The levels are odd, and positive for a 1.
            const f8 bar = levels[k] * splat(1e30F);
            with_0 = min(with_0, max(costs[k], bar));
            with_1 = min(with_1, max(costs[k], negated(bar)));
            levels[k] = splat(static_cast<float>(1 << (bits - bit - 1))) - magnitude(levels[k]);
        }
        store(soft[bit].at + i, with_0 - with_1);
    }
}

void demap_jointly(const stream_pair& seen, modulation kind, carrier_values* soft)
{
    const slicer points(kind);
    const int bits = (bits_per_carrier(kind) + 1) / 2;
    const int tried = 1 << bits < most_tried_levels ? 1 << bits : most_tried_levels;
    const bool is_real = bits_per_carrier(kind) == 1;
    const auto lowest_around = [&](f8 guess) {
        const auto span = static_cast<float>(tried - 1);
        const f8 middle = clamp(guess * splat(1 / points.step), points.top - span);
        return nearest_integer(middle * splat(0.5F)) * splat(2) - splat(span);
    };
    for (int i = 0; i < fft_size; i += 8) {
        const c8 own = load(seen.own, i), coupling = load(seen.coupling, i);
        const c8 lowest{ lowest_around(load(seen.guess.re.at + i)),
                         lowest_around(load(seen.guess.im.at + i)) };
        const f8 own_gain = load(seen.own_gain.at + i), other_gain = load(seen.other_gain.at + i);
        const f8 inverse = splat(1) / (other_gain + splat(1e-20F));
        // The squared distance, less what is the same for all points.
        const auto cost_of = [](c8 x, f8 gain, c8 filtered) {
            return x.re * (x.re * gain - filtered.re * splat(2)) +
                   x.im * (x.im * gain - filtered.im * splat(2));
        };

        f8 by_re[most_tried_levels], by_im[most_tried_levels];
        for (int a = 0; a < tried; ++a)
            for (int b = 0; b < (is_real ? 1 : tried); ++b) {
                const c8 x{ (lowest.re + splat(static_cast<float>(2 * a))) * splat(points.step),
                            (lowest.im + splat(static_cast<float>(2 * b))) *
                                splat(points.imaginary_step) };
                const c8 rest = load(seen.other, i) - times_conjugate(x, coupling);
                const c8 y = points.nearest({ rest.re * inverse, rest.im * inverse });
                const f8 cost = cost_of(x, own_gain, own) + cost_of(y, other_gain, rest);
                by_re[a] = b == 0 ? cost : min(by_re[a], cost);
                by_im[b] = a == 0 ? cost : min(by_im[b], cost);
            }
        ratios_from_costs(by_re, lowest.re, tried, bits, soft, i);
        if (!is_real)
            ratios_from_costs(by_im, lowest.im, tried, bits, soft + bits, i);
    }
}

void quantise(const carrier_values* soft, int count, float gain, std::int8_t* out)
{
    for (int n = 0; n < count; ++n)
        for (int half = 0; half < fft_size; half += 32, out += 32) {
            f8 values[4];
            for (int i = 0; i < 4; ++i)
                values[i] =
                    nearest_integer(clamp(load(soft[n].at + half + 8 * i) * splat(gain), max_soft));
            store_bytes(out, values);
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
    set.demap = demap;
    set.demap_jointly = demap_jointly;
    set.slice = slice;
    set.slicing_errors = slicing_errors;
    set.quantise = quantise;
}

} // namespace
} // namespace gr::wlan::phy
