// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels.h"

/// The kernels on interleaved samples. Include a vector_*.h first: it decides the instructions.
namespace gr::wlan::phy {
namespace {

inline vec load(const sample* from) { return load(reinterpret_cast<const float*>(from)); }
inline void store(sample* to, vec x) { store(reinterpret_cast<float*>(to), x); }

/// Samples in a vector.
constexpr int per_vector = width / 2;

/// The sum of those.
inline sample total(vec x)
{
    float at[4];
    fold(x, at);
    return { at[0] + at[2], at[1] + at[3] };
}

/// 0 if none is above that.
inline float largest_lane(vec x)
{
    float at[4];
    fold_largest(x, at);
    float largest = 0;
    for (const float value : at)
        largest = value > largest ? value : largest;
    return largest;
}

inline vec times(vec x, sample gain)
{
    return x * splat(gain.real()) + swap_pairs(x) * splat(-gain.imag(), gain.imag());
}

cell_sums measure(const sample* in, int count)
{
    vec sum = splat(0), squares = sum, products = sum, peak = sum;
    for (int n = 0; n < count; n += 2 * per_vector) {
        const vec a = load(in + n), b = load(in + n + per_vector);
        const vec aa = a * a, bb = b * b;
        sum = sum + (a + b);
        squares = squares + (aa + bb);
        products = products + (a * swap_pairs(a) + b * swap_pairs(b));
        peak = max(max(aa + swap_pairs(aa), bb + swap_pairs(bb)), peak);
    }
    const sample plain = total(sum), squared = total(squares);
    return { plain.real(),
             plain.imag(),
             squared.real() - squared.imag(),
             2 * total(products).real(),
             squared.real() + squared.imag(),
             largest_lane(peak) };
}

void condition(const sample* in, int count, sample dc, sample image, sample* out)
{
    const vec offset = splat(dc.real(), dc.imag());
    const vec direct = splat(1 - image.real(), 1 + image.real()), crossed = splat(-image.imag());
    for (int n = 0; n < count; n += per_vector) {
        const vec y = load(in + n) - offset;
        store(out + n, y * direct + swap_pairs(y) * crossed);
    }
}

void block_correlations(const sample* in, int lag, int blocks, float* re, float* im)
{
    for (int first = 0; first < blocks; first += 8) {
        vec direct[8], crossed[8], energy[8];
        for (int block = 0; block < 8; ++block) {
            const sample* const now = in + (first + block) * correlation_block;
            vec d = splat(0), c = d, e = d;
            for (int n = 0; n < correlation_block; n += per_vector) {
                const vec a = load(now + n), b = load(now + n - lag);
                d = d + a * b;
                c = c + a * swap_pairs(b);
                e = e + a * a + b * b;
            }
            direct[block] = d;
            crossed[block] = c * splat(-1, 1);
            energy[block] = e;
        }
        const vec scale = splat(2) / (row_sums(energy) + splat(1e-36F));
        store_eights(re + first, 0, row_sums(direct) * scale);
        store_eights(im + first, 0, row_sums(crossed) * scale);
    }
}

void window_power(const float* re, const float* im, int count, int window, float* out)
{
    for (int i = 0; i < count; i += width) {
        vec x = load(re + i), y = load(im + i);
        for (int k = 1; k < window; ++k) {
            x = x + load(re + i + k);
            y = y + load(im + i + k);
        }
        store(out + i, x * x + y * y);
    }
}

sample correlate(const sample* a, const sample* b, int count)
{
    vec direct = splat(0), crossed = direct;
    for (int n = 0; n < count; n += 2 * per_vector) {
        const vec a0 = load(a + n), a1 = load(a + n + per_vector), b0 = load(b + n),
                  b1 = load(b + n + per_vector);
        direct = direct + (a0 * b0 + a1 * b1);
        crossed = crossed + (a0 * swap_pairs(b0) + a1 * swap_pairs(b1));
    }
    const sample d = total(direct), c = total(crossed);
    return { d.real() + d.imag(), c.imag() - c.real() };
}

void rotate(const sample* in, const sample* table, sample gain, int count, sample* out)
{
    for (int n = 0; n < count; n += per_vector) {
        const vec x = times(load(in + n), gain), t = load(table + n);
        store(out + n, x * repeat_even(t) + swap_pairs(x) * repeat_odd(t) * splat(-1, 1));
    }
}

void rotate_blocks(
    const sample* in, const sample* table, const sample* gains, int blocks, sample* out)
{
    constexpr int vectors = fft_size / per_vector;
    vec direct[vectors], crossed[vectors];
    for (int i = 0; i < vectors; ++i) {
        direct[i] = repeat_even(load(table + per_vector * i));
        crossed[i] = repeat_odd(load(table + per_vector * i)) * splat(-1, 1);
    }
    for (int block = 0; block < blocks; ++block) {
        const vec re = splat(gains[block].real()), im = splat(gains[block].imag()) * splat(-1, 1);
        for (int i = 0; i < vectors; ++i, in += per_vector, out += per_vector) {
            const vec x = load(in) * re + swap_pairs(load(in)) * im;
            store(out, x * direct[i] + swap_pairs(x) * crossed[i]);
        }
    }
}

void add_scaled(const sample* in, sample gain, int count, sample* out)
{
    for (int n = 0; n < count; n += per_vector)
        store(out + n, load(out + n) + times(load(in + n), gain));
}

void add_antennas(
    const sample* x, sample x_gain, const sample* y, sample y_gain, int count, sample* out)
{
    for (int n = 0; n < count; n += per_vector)
        store(out + n, times(load(x + n), x_gain) + times(load(y + n), y_gain));
}

void block_products(const sample* a, const sample* b, int blocks, split_span out)
{
    for (int first = 0; first < blocks; first += 8) {
        vec direct[8], crossed[8];
        for (int block = 0; block < 8; ++block, a += correlation_block, b += correlation_block) {
            vec d = splat(0), c = d;
            for (int n = 0; n < correlation_block; n += per_vector) {
                d = d + load(a + n) * load(b + n);
                c = c + load(a + n) * swap_pairs(load(b + n));
            }
            direct[block] = d;
            crossed[block] = c * splat(-1, 1);
        }
        store_eights(out.re + first, 0, row_sums(direct));
        store_eights(out.im + first, 0, row_sums(crossed));
    }
}

void signed_sums(const sample* in, const int* offsets, int added, int all, int count, sample* out)
{
    constexpr int vectors = 4, group = vectors * per_vector;
    for (int n = 0; n < count; n += group) {
        vec sums[vectors] = { splat(0), splat(0), splat(0), splat(0) };
        for (int p = 0; p < added; ++p)
            for (int i = 0; i < vectors; ++i)
                sums[i] = sums[i] + load(in + n + offsets[p] + per_vector * i);
        for (int p = added; p < all; ++p)
            for (int i = 0; i < vectors; ++i)
                sums[i] = sums[i] - load(in + n + offsets[p] + per_vector * i);
        for (int i = 0; i < vectors; ++i)
            store(out + n + per_vector * i, sums[i]);
    }
}

void interpolate(
    const sample* in, const interpolator& filter, int first, int step, int count, sample* out)
{
    constexpr int unit = interpolator::unit, per_phase = unit / interpolator::phases;
    auto position = static_cast<unsigned>(first + per_phase / 2);
    for (int n = 0; n < count; n += 4) {
        vec sums[4];
        for (int i = 0; i < 4; ++i, position += step) {
            const sample* const from = in + position / unit;
            const float* const taps = filter.at[position % unit / per_phase];
            sums[i] = load(from) * load(taps);
            for (int k = per_vector; k < interpolator::taps; k += per_vector)
                sums[i] = sums[i] + load(from + k) * load(taps + 2 * k);
        }
        store_eights(reinterpret_cast<float*>(out + n), 0, complex_sums(sums));
    }
}

void correlate_each(
    const sample* in, int stride, const sample* taps, int size, int count, sample* out)
{
    for (int n = 0; n < count; n += 4, in += 4 * stride) {
        vec parts[8];
        for (vec& part : parts)
            part = splat(0);
        const auto add = [&](int k, auto load_at) {
            const vec direct = load_at(taps + k), crossed = swap_pairs(direct) * splat(-1, 1);
            for (int i = 0; i < 4; ++i) {
                const vec x = load_at(in + i * stride + k);
                parts[2 * i] = parts[2 * i] + x * direct;
                parts[2 * i + 1] = parts[2 * i + 1] + x * crossed;
            }
        };
        int k = 0;
        for (; k + per_vector <= size; k += per_vector)
            add(k, [](const sample* from) { return load(from); });
        if (per_vector > 4 && k < size)
            add(k, [](const sample* from) {
                return load_eight(reinterpret_cast<const float*>(from));
            });
        store_eights(reinterpret_cast<float*>(out + n), 0, row_sums(parts));
    }
}

void use_sample_kernels(kernel_set& set)
{
    set.measure = measure;
    set.condition = condition;
    set.block_correlations = block_correlations;
    set.window_power = window_power;
    set.correlate = correlate;
    set.rotate = rotate;
    set.rotate_blocks = rotate_blocks;
    set.add_scaled = add_scaled;
    set.add_antennas = add_antennas;
    set.block_products = block_products;
    set.signed_sums = signed_sums;
    set.interpolate = interpolate;
    set.correlate_each = correlate_each;
}

} // namespace
} // namespace gr::wlan::phy
