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

/// The ratios of the `bits` bits that one axis carries, from `y` in steps.
template <int bits>
[[gnu::always_inline]] inline void demap_axis(vec y, vec gain, carrier_values* soft, int i)
{
    // The first bit's ratio steepens at every boundary between two levels. Then the axis is folded.
    constexpr int lines = 1 << (bits - 1);
    const vec size = magnitude(y);
    vec ratio = size;
    for (int k = 2; k <= lines; ++k)
        ratio = max(ratio,
                    size * splat(static_cast<float>(k)) - splat(static_cast<float>(k * (k - 1))));
    store(soft->at + i, (bits > 1 ? times_sign_of(ratio, y) : y) * gain);
    if constexpr (bits > 1)
        demap_axis<bits - 1>(splat(lines) - size, gain, soft + 1, i);
}

template <int axis_bits>
void demap_axes(const symbol* symbols,
                const carrier_values* weights,
                int count,
                modulation kind,
                carrier_values* soft)
{
    const int bits = bits_per_carrier(kind);
    const float step = level_step(kind);
    const vec per_step = splat(1 / step), per_weight = splat(4 * step * step);
    for (int n = 0; n < count; ++n, soft += bits) {
        const carrier_values& first = kind == modulation::qbpsk ? symbols[n].im : symbols[n].re;
        for (int i = 0; i < fft_size; i += width) {
            const vec gain = load(weights[n].at + i) * per_weight;
            demap_axis<axis_bits>(load(first.at + i) * per_step, gain, soft, i);
            if (axis_bits > 1 || bits > 1)
                demap_axis<axis_bits>(load(symbols[n].im.at + i) * per_step, gain, soft + axis_bits,
                                      i);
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
    static_assert(most_bits_per_carrier == 10, "a larger constellation needs its axis here");
    (bits == 10  ? demap_axes<5>
     : bits == 8 ? demap_axes<4>
     : bits == 6 ? demap_axes<3>
     : bits == 4 ? demap_axes<2>
                 : demap_axes<1>)(symbols, weights, count, kind, soft);
}

struct slicer {
    explicit slicer(modulation kind)
        : step(level_step(kind)),
          top(static_cast<float>((1 << (bits_per_carrier(kind) + 1) / 2) - 1)),
          real_step(kind != modulation::qbpsk ? step : 0),
          imaginary_step(kind != modulation::bpsk ? step : 0)
    {
    }

    vec odd_level(vec x) const
    {
        const vec y = clamp(x * splat(1 / step), top);
        return nearest_integer(y * splat(0.5F) - splat(0.5F)) * splat(2) + splat(1);
    }
    cvec nearest(cvec x) const
    {
        return { odd_level(x.re) * splat(real_step), odd_level(x.im) * splat(imaginary_step) };
    }

    float step, top, real_step, imaginary_step;
};

void slice(const symbol& in, modulation kind, symbol& out)
{
    const slicer points(kind);
    for (int i = 0; i < fft_size; i += width)
        store(out, i, points.nearest(load(in, i)));
}

float slicing_errors(const symbol& in,
                     const carrier_values& weights,
                     const carrier_values& mask,
                     modulation kind,
                     carrier_values& out)
{
    const slicer points(kind);
    vec sum = splat(0);
    for (int i = 0; i < fft_size; i += width) {
        const cvec miss = load(in, i) - points.nearest(load(in, i));
        const vec error =
            (miss.re * miss.re + miss.im * miss.im) * (load(weights.at + i) * load(mask.at + i));
        store(out.at + i, error);
        sum = sum + error;
    }
    return lane_sum(sum);
}

constexpr int most_tried_levels = 8;

/// The ratios of one axis, from the least `costs` of `tried` levels, from `lowest` up.
void ratios_from_costs(
    const vec* costs, vec lowest, int tried, int bits, carrier_values* soft, int i)
{
    // A bit that no tried level contradicts is at least as sure as the dearest level makes it.
    vec levels[most_tried_levels], dearest = costs[0];
    for (int k = 0; k < tried; ++k) {
        levels[k] = lowest + splat(static_cast<float>(2 * k));
        dearest = max(dearest, costs[k]);
    }
    for (int bit = 0; bit < bits; ++bit) {
        vec with_0 = dearest, with_1 = dearest;
        for (int k = 0; k < tried; ++k) {
            // The levels are odd, and positive for a 1.
            const vec bar = levels[k] * splat(1e30F);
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
    const auto lowest_around = [&](vec guess) {
        const auto span = static_cast<float>(tried - 1);
        const vec middle = clamp(guess * splat(1 / points.step), points.top - span);
        return nearest_integer(middle * splat(0.5F)) * splat(2) - splat(span);
    };
    for (int i = 0; i < fft_size; i += width) {
        const cvec own = load(seen.own, i), coupling = load(seen.coupling, i);
        const cvec lowest{ lowest_around(load(seen.guess.re.at + i)),
                           lowest_around(load(seen.guess.im.at + i)) };
        const vec own_gain = load(seen.own_gain.at + i), other_gain = load(seen.other_gain.at + i);
        const vec inverse = splat(1) / (other_gain + splat(1e-20F));
        // The squared distance, less what is the same for all points.
        const auto cost_of = [](cvec x, vec gain, cvec filtered) {
            return x.re * (x.re * gain - filtered.re * splat(2)) +
                   x.im * (x.im * gain - filtered.im * splat(2));
        };

        vec by_re[most_tried_levels], by_im[most_tried_levels];
        for (int a = 0; a < tried; ++a)
            for (int b = 0; b < (is_real ? 1 : tried); ++b) {
                const cvec x{ (lowest.re + splat(static_cast<float>(2 * a))) * splat(points.step),
                              (lowest.im + splat(static_cast<float>(2 * b))) *
                                  splat(points.imaginary_step) };
                const cvec rest = load(seen.other, i) - times_conjugate(x, coupling);
                const cvec y = points.nearest({ rest.re * inverse, rest.im * inverse });
                const vec cost = cost_of(x, own_gain, own) + cost_of(y, other_gain, rest);
                by_re[a] = b == 0 ? cost : min(by_re[a], cost);
                by_im[b] = a == 0 ? cost : min(by_im[b], cost);
            }
        ratios_from_costs(by_re, lowest.re, tried, bits, soft, i);
        if (!is_real)
            ratios_from_costs(by_im, lowest.im, tried, bits, soft + bits, i);
    }
}

void add_roots(const carrier_values* rows, int count, carrier_values& sums)
{
    for (int i = 0; i < fft_size; i += width) {
        vec sum = load(sums.at + i);
        for (int row = 0; row < count; ++row)
            sum = sum + root(magnitude(load(rows[row].at + i)));
        store(sums.at + i, sum);
    }
}

void quantise(const carrier_values* soft, int count, float gain, std::int8_t* out)
{
    for (int n = 0; n < count; ++n)
        for (int first = 0; first < fft_size; first += 4 * width, out += 4 * width) {
            vec values[4];
            for (int i = 0; i < 4; ++i)
                values[i] = clamp(load(soft[n].at + first + width * i) * splat(gain), max_soft);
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
    set.add_roots = add_roots;
    set.quantise = quantise;
}

} // namespace
} // namespace gr::wlan::phy
