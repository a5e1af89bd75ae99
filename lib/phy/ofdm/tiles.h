// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/kernels/kernels.h"
#include "tone_plan.h"

#include <algorithm>

/// The kernels on symbols, for symbols of one tile or several.
namespace gr::wlan::phy {

/// Room for one symbol of any width.
using wide_symbol = std::array<symbol, most_tiles>;

inline symbol uniform_symbol(sample value)
{
    symbol all;
    std::fill_n(all.re.at, fft_size, value.real());
    std::fill_n(all.im.at, fft_size, value.imag());
    return all;
}

inline sample value_at(const symbol* tiles, tone where)
{
    return tiles[where.tile].get(where.index);
}

/// Puts a window's samples into tiles, as transform_windows() takes them.
inline void take_window(const sample* samples, int tiles, symbol* window)
{
    if (tiles == 1)
        kernels().split(samples, *window);
    else
        kernels().deal(samples, tiles, window);
}

/// From `count` such windows to their carriers, in place.
inline void transform_windows(symbol* windows, int tiles, int count)
{
    kernels().fft(windows, count * tiles);
    if (tiles > 1)
        kernels().join_tiles(windows, tiles, count);
}

/// Copies the carriers around `middle` into `tiles` tiles, with zeros for any beyond the symbol.
inline void copy_around(int middle, const symbol* whole, int whole_tiles, symbol* out, int tiles)
{
    if (tiles == whole_tiles) {
        std::copy_n(whole, tiles, out);
        return;
    }
    for (int i = 0, from = middle + (whole_tiles - tiles) * centre; i < tiles * fft_size;
         ++i, ++from)
        out[i / fft_size].set(i % fft_size, from >= 0 && from < whole_tiles * fft_size
                                                ? whole[from / fft_size].get(from % fft_size)
                                                : 0);
}

/// The sum of `term(index)` where `mask` is not 0, in an order that a compiler can vectorise.
template <typename function>
float sum_over(const carrier_values& mask, function term)
{
    carrier_values terms;
    for (int i = 0; i < fft_size; ++i) {
        const float value = term(i);
        terms[i] = mask[i] != 0 ? value : 0;
    }
    std::array<float, 16> sums;
    for (int i = 0; i < 16; ++i)
        sums[i] = (terms[i] + terms[i + 16]) + (terms[i + 32] + terms[i + 48]);
    for (int i = 0; i < 4; ++i)
        sums[i] = (sums[i] + sums[i + 4]) + (sums[i + 8] + sums[i + 12]);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/// Multiplies carrier k of each symbol by common * exp(j * slope * k).
inline void
turn_symbols(symbol* symbols, int tiles, int count, const sample* common, const float* slope)
{
    if (tiles == 1) {
        kernels().turn(symbols, count, common, slope);
        return;
    }
    for (int n = 0; n < count; ++n, symbols += tiles) {
        const sample half = phasor(slope[n] * centre), step = half * half;
        sample lowest = half;
        for (int t = 1; t < tiles / 2; ++t)
            lowest *= step;
        std::array<sample, most_tiles> commons;
        std::array<float, most_tiles> slopes;
        for (int t = 0; t < tiles; ++t) {
            commons[t] = t == 0 ? common[n] * std::conj(lowest) : commons[t - 1] * step;
            slopes[t] = slope[n];
        }
        kernels().turn(symbols, tiles, commons.data(), slopes.data());
    }
}

inline void turn_symbol(symbol* carriers, int tiles, sample common, double slope)
{
    const auto narrowed = static_cast<float>(slope);
    turn_symbols(carriers, tiles, 1, &common, &narrowed);
}

/// Multiplies each symbol by `factor`, carrier by carrier.
inline void scale_symbols(symbol* symbols, int tiles, int count, const symbol* factor)
{
    if (tiles == 1) {
        kernels().scale(symbols, count, *factor);
        return;
    }
    for (int n = 0; n < count * tiles; ++n)
        kernels().scale(symbols + n, 1, factor[n % tiles]);
}

} // namespace gr::wlan::phy
