// SPDX-License-Identifier: GPL-3.0-or-later

#include "matrix_equalizer.h"
#include "phy/ofdm/channel/stream_detector.h"
#include "phy/ofdm/demap/code_bits.h"
#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/retry/refit.h"
#include "phy/ofdm/retry/remodulate.h"
#include "stream_filters.h"

#include <algorithm>
#include <utility>

/// The part of matrix_equalizer that only retries use.
namespace gr::wlan::phy {
namespace {

/// A followed channel is updated after this many legacy symbols. At 100 Hz of Doppler, it has moved
/// by -33 dB then.
constexpr int followed_symbols = 12;

/// Polynomials for the smoother, beyond those that the training field could tell from its noise.
constexpr int spare_matrix_terms = 2;

} // namespace

void matrix_equalizer::demap_jointly(frame_grids& grids) const
{
    const placed_field data = data_field(grids.tag.layout).value();
    grids.tag.evm_db = measure_evm_db(grids.tag, grids.symbols, grids.weights);
    for (const piece& own : d_pieces)
        demap_piece(own, grids);
    if (data.copies == 2)
        combine_copies(data, &grids.soft[data.first_row]);
}

void matrix_equalizer::demap_piece(const piece& own, frame_grids& grids) const
{
    const kernel_set& simd = kernels();
    const placed_field& data = own.data;
    const int tiles = data.tiles(), bits = bits_per_carrier(data.modulation);
    for (int t = 0; t < tiles; ++t) {
        const matched_filters matched(own.channel, t);
        for (int n = 0, row = data.first_symbol; n < data.symbols; ++n, ++row) {
            symbol filtered[2];
            for (int s = 0; s < 2; ++s)
                simd.mix((&d_tracked[0][row])[t], matched.factors[s][0], (&d_tracked[1][row])[t],
                         matched.factors[s][1], filtered[s]);
            for (int s = 0; s < 2; ++s) {
                carrier_values* const soft =
                    &grids.soft[data.first_row + n * data.rows_per_symbol() +
                                (s * tiles + t) * bits];
                simd.demap_jointly({ (&grids.symbols[row])[s * tiles + t], filtered[s],
                                     filtered[1 - s], matched.couplings[s], matched.gains[s],
                                     matched.gains[1 - s] },
                                   data.modulation, soft);
                if (!grids.tag.noise_shares.empty())
                    scale_rows(grids.tag.noise_shares[t], bits, soft);
            }
        }
    }
}

double matrix_equalizer::joint_cost(const field& data)
{
    constexpr double steps_for_point = 0.4;
    const int tried = std::min(1 << bits_per_carrier(data.modulation), 64);
    return steps_for_point * tried * 2 * data.symbols * data.tiles() * fft_size;
}

float matrix_equalizer::capacity(int most) const
{
    const piece& own = d_pieces.at(0);
    const tone_plan& tones = plan_of(own.data.carriers);
    float bits = 0;
    for (int t = 0; t < own.data.tiles(); ++t) {
        const matched_filters matched(own.channel, t);
        for (const int i : tones.tiles[t].data) {
            const float parted = own.data.spatial_streams == 2 ? matched.determinant[i] : 0;
            bits += std::min(std::log2(1 + matched.gains[0][i] + matched.gains[1][i] + parted),
                             static_cast<float>(most));
        }
    }
    return bits / static_cast<float>(tones.data.size());
}

void matrix_equalizer::follow(frame_grids& grids)
{
    const placed_field data = data_field(grids.tag.layout).value();
    const int step = followed_symbols * fft_size * data.channels() / data.fft_points();
    d_sent.resize(data.symbols, 2, data.tiles());
    for (const piece& whole : std::exchange(d_pieces, {}))
        for (int n = 0; n < whole.data.symbols; n += step) {
            piece own{ whole.data, n == 0 ? whole.channel : d_pieces.back().channel };
            own.data.symbols = std::min(step, whole.data.symbols - n);
            own.data.first_symbol += n;
            own.data.first_row += n * data.rows_per_symbol();
            own.data.first_pilot += n;
            own.data.first_turn += n;
            part_streams(own, grids);
            demap_piece(own, grids);
            const int first_sent = own.data.first_symbol - data.first_symbol;
            for (int m = 0; m < own.data.symbols; ++m)
                likeliest_points(own.data, m,
                                 &grids.soft[own.data.first_row + m * data.rows_per_symbol()],
                                 &d_sent[first_sent + m]);
            refit_channel(own, first_sent);
            d_pieces.push_back(own);
        }
    detect_all(grids);
}

void matrix_equalizer::refit(const symbol_grid& points, frame_grids& grids)
{
    const placed_field data = data_field(grids.tag.layout).value();
    spread_over_streams(data, points.data(), d_sent);
    refit_phase(grids.tag, data);
    for (piece& own : d_pieces)
        refit_channel(own, own.data.first_symbol - data.first_symbol);
    detect_all(grids);
}

/// Each carrier of both beams becomes one pilot of value 1.
void matrix_equalizer::refit_phase(frame_tag& tag, const placed_field& data)
{
    const int tiles = data.tiles(), first = data.first_symbol;
    for (const piece& own : d_pieces)
        for (int row = own.data.first_symbol; row < own.data.first_symbol + own.data.symbols; ++row)
            for (int t = 0; t < tiles; ++t) {
                const symbol* const sent = &d_sent[row - first] + t;
                symbol sum = uniform_symbol(0), snr = sum, expected;
                for (int b = 0; b < 2; ++b) {
                    const channel_estimate& channel = own.channel[b];
                    kernels().mix(sent[0], channel.gain[0][t], sent[tiles], channel.gain[1][t],
                                  expected);
                    kernels().add_products(&d_tracked[b][row] + t, &expected, 1,
                                           1 / channel.noise[t], &sum);
                    kernels().add_products(&expected, &expected, 1, 1 / channel.noise[t], &snr);
                }
                remove_weights(sum, snr.re);
                (&d_pilots[row])[t] = sum;
                (&d_pilot_weights[row])[t] = snr.re;
            }
    const symbol_grid ones(static_cast<std::size_t>(data.symbols) * tiles, uniform_symbol(1));
    fit_phase_to_points(tag, data, ones, &d_pilots[first], &d_pilot_weights[first], d_phase_fit);
    for (grid<symbol>& carriers : d_tracked)
        turn_symbols(&carriers[first], tiles, data.symbols, d_phase_fit.corrections.data(),
                     d_phase_fit.slopes.data());
}

/// By least squares. The estimate in use counts as two symbols, which also parts the pilots
/// that both streams send alike.
void matrix_equalizer::refit_channel(piece& own, int first_sent)
{
    const kernel_set& simd = kernels();
    const int tiles = own.data.tiles(), count = own.data.symbols;
    for (int t = 0; t < tiles; ++t) {
        const symbol zeros = uniform_symbol(0), belief = uniform_symbol(2);
        symbol energies[] = { belief, belief };
        symbol shared = zeros, misses[2][2] = { { zeros, zeros }, { zeros, zeros } };
        for (int n = 0; n < count; ++n) {
            const symbol* const sent[] = { &d_sent[first_sent + n] + t,
                                           &d_sent[first_sent + n] + tiles + t };
            simd.add_products(sent[1], sent[0], 1, 1, &shared);
            for (int s = 0; s < 2; ++s)
                simd.add_products(sent[s], sent[s], 1, 1, &energies[s]);
            for (int b = 0; b < 2; ++b) {
                symbol expected;
                simd.mix(*sent[0], own.channel[b].gain[0][t], *sent[1], own.channel[b].gain[1][t],
                         expected);
                for (int s = 0; s < 2; ++s) {
                    simd.add_products(&d_tracked[b][own.data.first_symbol + n] + t, sent[s], 1, 1,
                                      &misses[b][s]);
                    simd.add_products(&expected, sent[s], 1, -1, &misses[b][s]);
                }
            }
        }
        for (int b = 0; b < 2; ++b)
            for (int i = 0; i < fft_size; ++i) {
                const float first = energies[0].re[i], second = energies[1].re[i];
                const sample cross = shared.get(i), x = misses[b][0].get(i),
                             y = misses[b][1].get(i);
                const float inverse = 1 / (first * second - power_of(cross));
                auto& gain = own.channel[b].gain;
                gain[0][t].set(i, gain[0][t].get(i) + (x * second - cross * y) * inverse);
                gain[1][t].set(i, gain[1][t].get(i) + (y * first - std::conj(cross) * x) * inverse);
            }
    }
    // With the paths that the training showed, and few more. Wrong decisions would pass for others.
    const int span = channel_smoother::span_of(own.data);
    for (channel_estimate& channel : own.channel)
        for (int s = 0; s < 2; ++s)
            for (int t = 0; t < tiles; t += span)
                channel.smoothers[s][t / span].value().apply(&channel.gain[s][t],
                                                             spare_matrix_terms);
}

} // namespace gr::wlan::phy
