// SPDX-License-Identifier: GPL-3.0-or-later

#include "prefix_combiner.h"

#include <algorithm>

namespace gr::wlan::phy {

template <int tiles>
void prefix_combiner::note_tiles(frame_source& source, const frame_tag& tag, int start)
{
    const auto take = [](const sample* from, places& re, places& im) {
        const auto* __restrict const parts = reinterpret_cast<const float*>(from);
#pragma GCC unroll 4 // once it is vectorised, which unrolling first would prevent
        for (int j = 0; j < long_prefix; ++j) {
            re[j] = parts[2 * j * tiles];
            im[j] = parts[2 * j * tiles + 1];
        }
    };
    // A short prefix fills the last places only.
    const sample* const early =
        source.read(tag, start - long_prefix * tiles, symbol_period * tiles);
    for (int t = 0; t < tiles; ++t) {
        copies& both = d_noted.emplace_back();
        take(early + t, both.early_re, both.early_im);
        take(early + fft_size * tiles + t, both.late_re, both.late_im);
    }
}

void prefix_combiner::note(frame_source& source,
                           const frame_tag& tag,
                           const field& part,
                           int offset)
{
    const int tiles = part.tiles(), start = offset + part.advance / tiles * tiles;
    if (tiles == 1)
        note_tiles<1>(source, tag, start);
    else if (tiles == 2)
        note_tiles<2>(source, tag, start);
    else if (tiles == 4)
        note_tiles<4>(source, tag, start);
    else if (tiles == 8)
        note_tiles<8>(source, tag, start);
    else
        note_tiles<most_tiles>(source, tag, start);
}

void prefix_combiner::combine(const field& part, symbol* symbols)
{
    // The samples are dealt out, so each tile is like a legacy symbol of 20 MHz.
    const int prefix = part.prefix / part.tiles();
    const int first = long_prefix - prefix;
    places product_re{}, product_im{}, energy{};
    for (const copies& x : d_noted)
#pragma GCC unroll 4
        for (int j = 0; j < long_prefix; ++j) {
            product_re[j] += x.late_re[j] * x.early_re[j] + x.late_im[j] * x.early_im[j];
            product_im[j] += x.late_im[j] * x.early_re[j] - x.late_re[j] * x.early_im[j];
            energy[j] += power_of({ x.early_re[j], x.early_im[j] }) +
                         power_of({ x.late_re[j], x.late_im[j] });
        }
    // What is left of the carrier offset turns the late copy against the early one.
    sample turn;
    for (int j = first; j < long_prefix; ++j)
        turn += sample(product_re[j], product_im[j]);
    turn = unit(turn);

    // Two copies differ by twice the noise, and by the echoes of their neighbours.
    places unlike{};
    for (int j = first; j < long_prefix; ++j)
        unlike[j] = std::max(1e-6F * energy[j], energy[j] - 2 * (product_re[j] * turn.real() +
                                                                 product_im[j] * turn.imag()));
    places sorted = unlike;
    const int rank = first + prefix / 5;
    std::nth_element(&sorted[first], &sorted[rank], sorted.data() + long_prefix);
    // The cleanest places stand for the noise. Their rank puts them about a tenth under its mean.
    constexpr float equal_share = 0.5F, raised_share = 0.55F;
    for (int j = first; j < long_prefix; ++j)
        d_shares[j] =
            unlike[j] > 0 ? std::min(equal_share, raised_share * sorted[rank] / unlike[j]) : 0;
    d_turn = turn;
    combine_alike(part, symbols);
}

void prefix_combiner::combine_alike(const field& part, symbol* symbols)
{
    const int first = long_prefix - part.prefix / part.tiles();
    const int inside = long_prefix - part.advance / part.tiles();
    const places share = d_shares;
    const sample turn = d_turn;

    for (const copies& x : d_noted) {
        symbol& window = *symbols++;
        const auto blend = [&](int index, sample other, float weight) {
            window.set(index, window.get(index) + weight * (other - window.get(index)));
        };
        for (int j = first; j < inside; ++j)
            blend(fft_size - inside + j, sample(x.early_re[j], x.early_im[j]) * turn, share[j]);
        for (int j = inside; j < long_prefix; ++j)
            blend(j - inside, sample(x.late_re[j], x.late_im[j]) * std::conj(turn), share[j]);
    }
    d_noted.clear();
}

} // namespace gr::wlan::phy
