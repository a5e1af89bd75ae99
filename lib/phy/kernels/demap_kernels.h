// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "symbol_kernels.h"

/// The kernels from points to decisions and soft bits. Include a vector_*.h first.
namespace gr::wlan::phy {
namespace {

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

void use_demap_kernels(kernel_set& set)
{
    set.demap = demap;
    set.demap_jointly = demap_jointly;
    set.slice = slice;
    set.slicing_errors = slicing_errors;
    set.add_roots = add_roots;
    set.quantise = quantise;
}

} // namespace
} // namespace gr::wlan::phy
