// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spectrum_kernels.h"

/// The kernels of 802.11b. Include a vector_*.h of eight floats first.
namespace gr::wlan::phy {
namespace {

static_assert(width == 8);

/// The Barker filter's taps `first`, `first` + 4 and so on.
template <int first>
vec every_fourth_tap(const sample* in)
{
    constexpr bool adds = barker_tap(first) > 0;
    vec rest = splat(0);
    if constexpr (first + 4 < barker_samples)
        rest = every_fourth_tap<first + 4>(in);
    return adds ? rest + load(in + first) : rest - load(in + first);
}

void barker_powers(const sample* in, int symbols, barker_profile& out)
{
    for (int delay = 0; delay < barker_samples; delay += 4) {
        vec sums[4] = { splat(0), splat(0), splat(0), splat(0) };
        for (int n = 0; n < symbols; ++n) {
            // The four offsets are a DFT over the taps' places modulo 4.
            const sample* const now = in + n * barker_samples + delay;
            const vec a = every_fourth_tap<0>(now), b = every_fourth_tap<1>(now);
            const vec c = every_fourth_tap<2>(now), d = every_fourth_tap<3>(now);
            const vec turned = swap_pairs(b - d) * splat(1, -1);
            const vec outputs[] = { (a + c) + (b + d), (a - c) + turned, (a + c) - (b + d),
                                    (a - c) - turned };
            for (int i = 0; i < 4; ++i)
                sums[i] = sums[i] + outputs[i] * outputs[i];
        }
        for (int i = 0; i < 4; i += 2) {
            float powers[8];
            store(powers, evens(sums[i], sums[i + 1]) + odds(sums[i], sums[i + 1]));
            for (int k = 0; k < 8; ++k)
                out.at[i + k / 4][delay + k % 4] = powers[k];
        }
    }
}

/// For the first 16 words, whose halves are those of all the others.
struct cck_table {
    float re[cck_chips][16], im[cck_chips][16];
};

constexpr cck_table first_cck_words = [] {
    constexpr float cosines[] = { 1, 0, -1, 0 };
    cck_table table{};
    for (int chip = 0; chip < cck_chips; ++chip)
        for (int word = 0; word < 16; ++word) {
            table.re[chip][word] = cosines[cck_turns(word, chip)];
            table.im[chip][word] = cosines[(cck_turns(word, chip) + 3) % 4];
        }
    return table;
}();

void cck_scores(const sample* chips, const float* bonus, float* out)
{
    const auto* const parts = reinterpret_cast<const float*>(chips);
    for (int first = 0; first < 16; first += 8) {
        vec re[2] = { splat(0), splat(0) }, im[2] = { splat(0), splat(0) };
        for (int chip = 0; chip < cck_chips; ++chip) {
            const vec x = splat(parts[2 * chip]), y = splat(parts[2 * chip + 1]);
            const vec c = load(first_cck_words.re[chip] + first);
            const vec s = load(first_cck_words.im[chip] + first);
            re[chip / 4] = re[chip / 4] + (x * c + y * s);
            im[chip / 4] = im[chip / 4] + (y * c - x * s);
        }
        // The word's last phase turns its first half against its second.
        const auto score = [&](int turns, vec x, vec y) {
            const int at = 16 * turns + first;
            store(out + at, max(magnitude(x), magnitude(y)) + load(bonus + at));
        };
        score(0, re[1] + re[0], im[1] + im[0]);
        score(1, re[1] + im[0], im[1] - re[0]);
        score(2, re[1] - re[0], im[1] - im[0]);
        score(3, re[1] - im[0], im[1] + re[0]);
    }
}

void shifted_products(
    split_span in, int shift, float near, float far, int count, split_span out, float* powers)
{
    for (int i = 0; i < count; i += 8) {
        const cvec low = load(in, i), a = load(in, i + shift), b = load(in, i + shift + 1);
        const vec re = a.re * splat(near) + b.re * splat(far);
        const vec im = a.im * splat(near) + b.im * splat(far);
        store(out.re + i, re * low.re + im * low.im);
        store(out.im + i, im * low.re - re * low.im);
        store(powers + i, (re * re + im * im) + (low.re * low.re + low.im * low.im));
    }
}

void use_dsss_kernels(kernel_set& set)
{
    set.barker_powers = barker_powers;
    set.cck_scores = cck_scores;
    set.shifted_products = shifted_products;
}

} // namespace
} // namespace gr::wlan::phy
