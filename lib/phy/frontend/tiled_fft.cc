// SPDX-License-Identifier: GPL-3.0-or-later

#include "tiled_fft.h"

#include <cstring>
#include <map>

namespace gr::wlan::phy {
namespace {

/// std::copy_n would call memmove, which takes longer than so few values do.
template <int count>
void copy(const float* from, float* to)
{
    std::memcpy(to, from, count * sizeof(float));
}

} // namespace

tiled_fft& tiled_fft::of(int tiles)
{
    thread_local std::map<int, tiled_fft> made;
    return made.try_emplace(tiles, tiles).first->second;
}

tiled_fft::tiled_fft(int tiles) : d_tiles(tiles), d_window(tiles), d_work(tiles)
{
    if (tiles > 1)
        d_long.emplace(size());
    for (int n = 0; n < size(); ++n)
        d_window[n / fft_size][n % fft_size] =
            static_cast<float>(1 - std::cos(two_pi * n / size())) / 2;
}

void tiled_fft::transform(symbol* values)
{
    if (!d_long) {
        kernels().fft(values, 1);
        return;
    }
    constexpr int lanes = lane_row::lanes;
    lane_row* row = d_long->input();
    for (int t = 0; t < d_tiles; ++t)
        for (int i = 0; i < fft_size; i += lanes, ++row) {
            copy<lanes>(&values[t].re[i], row->re);
            copy<lanes>(&values[t].im[i], row->im);
        }
    const split_span bins = d_long->centred() + -size() / 2;
    for (int t = 0; t < d_tiles; ++t) {
        copy<fft_size>(bins.re + t * fft_size, values[t].re.at);
        copy<fft_size>(bins.im + t * fft_size, values[t].im.at);
    }
}

void tiled_fft::forward(const sample* samples, symbol* spectrum)
{
    for (int t = 0; t < d_tiles; ++t)
        kernels().split(samples + t * fft_size, spectrum[t]);
    transform(spectrum);
}

void tiled_fft::windowed(const sample* samples, symbol* spectrum)
{
    for (int t = 0; t < d_tiles; ++t) {
        symbol parts;
        kernels().split(samples + t * fft_size, parts);
        const carrier_values window = d_window[t];
        for (int i = 0; i < fft_size; ++i) {
            spectrum[t].re[i] = parts.re[i] * window[i];
            spectrum[t].im[i] = parts.im[i] * window[i];
        }
    }
    transform(spectrum);
}

/// With the parts exchanged, a forward FFT is an inverse one. It takes bin 0 first, and gives
/// sample 0 in the middle.
void tiled_fft::inverse(const symbol* spectrum, sample* samples)
{
    const int halves = 2 * d_tiles;
    for (int half = 0; half < halves; ++half) {
        const int from = (half + d_tiles) % halves;
        copy<centre>(spectrum[from / 2].re.at + from % 2 * centre,
                     d_work[half / 2].im.at + half % 2 * centre);
        copy<centre>(spectrum[from / 2].im.at + from % 2 * centre,
                     d_work[half / 2].re.at + half % 2 * centre);
    }
    transform(d_work.data());
    const float scale = 1 / static_cast<float>(size());
    for (int half = 0; half < halves; ++half) {
        const int from = (half + d_tiles) % halves;
        const float* const re = d_work[from / 2].im.at + from % 2 * centre;
        const float* const im = d_work[from / 2].re.at + from % 2 * centre;
        auto* const out = reinterpret_cast<float*>(samples + half * centre);
        for (int i = 0; i < centre; ++i) {
            out[2 * i] = re[i] * scale;
            out[2 * i + 1] = im[i] * scale;
        }
    }
}

void shift_frequency(double turns, std::vector<sample>& samples)
{
    constexpr int run = 2 * fft_size;
    std::array<sample, run> table;
    const std::complex<double> step = std::polar(1.0, two_pi * turns);
    std::complex<double> by_run = 1, gain = 1;
    for (sample& entry : table) {
        entry = by_run;
        by_run *= step;
    }
    const std::size_t count = samples.size();
    samples.resize((count + run - 1) / run * run);
    for (std::size_t n = 0; n < count; n += run, gain *= by_run)
        kernels().rotate(&samples[n], table.data(), sample(gain), run, &samples[n]);
    samples.resize(count);
}

} // namespace gr::wlan::phy
