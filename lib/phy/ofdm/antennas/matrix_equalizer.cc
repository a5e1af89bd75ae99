// SPDX-License-Identifier: GPL-3.0-or-later

#include "matrix_equalizer.h"

#include "phy/ofdm/channel/stream_detector.h"
#include "phy/ofdm/demap/code_bits.h"
#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/retry/ici.h"
#include "phy/ofdm/retry/refit.h"
#include "phy/ofdm/retry/remodulate.h"

#include <algorithm>
#include <utility>

namespace gr::wlan::phy {
namespace {

/// Carriers that spill onto one another matter only up to this SNR, over the number of points.
constexpr float snr_for_each_point = 10;

/// A followed channel is updated after this many legacy symbols. At 100 Hz of Doppler, it has moved
/// by -33 dB then.
constexpr int followed_symbols = 12;

/// Polynomials for the smoother, beyond those that the training field could tell from its noise.
constexpr int spare_terms = 2;

/// The matched filters of two streams on one tile, and what they give at a noise of power 1.
struct matched_filters {
    matched_filters(const channel_pair& channel, int tile)
    {
        const float scales[] = { 1 / std::sqrt(channel[0].noise[tile]),
                                 1 / std::sqrt(channel[1].noise[tile]) };
        for (int i = 0; i < fft_size; ++i) {
            const auto white = [&](int beam, int stream) {
                return channel[beam].gain[stream][tile].get(i) * scales[beam];
            };
            const sample a = white(0, 0), b = white(0, 1), c = white(1, 0), d = white(1, 1);
            factors[0][0].set(i, std::conj(a) * scales[0]);
            factors[0][1].set(i, std::conj(c) * scales[1]);
            factors[1][0].set(i, std::conj(b) * scales[0]);
            factors[1][1].set(i, std::conj(d) * scales[1]);
            gains[0][i] = power_of(a) + power_of(c);
            gains[1][i] = power_of(b) + power_of(d);
            const sample shared = std::conj(a) * b + std::conj(c) * d;
            couplings[0].set(i, shared);
            couplings[1].set(i, std::conj(shared));
            determinant[i] = power_of(a * d - b * c);
        }
    }

    symbol factors[2][2]; ///< [stream][beam]
    // For each stream: how much of itself, and of the other.
    carrier_values gains[2];
    symbol couplings[2];
    carrier_values determinant; ///< of those four
};

/// The unbiased linear MMSE filter of one stream, and the SINR behind it.
struct mmse_filter {
    mmse_filter(const matched_filters& matched, int stream)
    {
        const int other = 1 - stream;
        for (int i = 0; i < fft_size; ++i) {
            const float inverse = 1 / (matched.gains[other][i] + 1);
            sinr[i] = (matched.determinant[i] + matched.gains[stream][i]) * inverse;
            const sample share = matched.couplings[stream].get(i) * inverse;
            const float unbias = 1 / (sinr[i] + 1e-9F);
            for (int b = 0; b < 2; ++b)
                factors[b].set(i, (matched.factors[stream][b].get(i) -
                                   share * matched.factors[other][b].get(i)) *
                                      unbias);
        }
    }

    symbol factors[2];
    carrier_values sinr;
};

void scale_rows(const carrier_values& shares, int count, carrier_values* rows)
{
    for (int row = 0; row < count; ++row)
        for (int i = 0; i < fft_size; ++i)
            rows[row][i] *= shares[i];
}

} // namespace

void matrix_equalizer::equalize(beam_grids& beams, frame_grids& grids)
{
    frame_tag& tag = grids.tag;
    const placed_field data = data_field(tag.layout).value();
    track(beams, tag);

    // Between two training symbols, the offsets turn some of each stream into the other's estimate.
    const float snr =
        snr_for_each_point * static_cast<float>(1 << bits_per_carrier(data.modulation));
    if (!tag.is_tracked && cancel_offset_ici(tag, data, snr, beams.carriers[0])) {
        cancel_offset_ici(tag, data, snr, beams.carriers[1]);
        beams.estimate(tag);
        track(beams, tag);
    }

    grids.symbols.resize(d_tracked[0].symbols(), data.spatial_streams, data.tiles());
    grids.weights.resize_as(grids.symbols);
    detect_all(grids);
    if (d_sig_b)
        detect_sig_b(grids);
}

void matrix_equalizer::track(const beam_grids& beams, frame_tag& tag)
{
    const placed_field data = data_field(tag.layout).value();
    d_tracked = beams.carriers;
    d_pilots.resize_as(d_tracked[0]);
    d_pilot_weights.resize_as(d_pilots);
    d_pieces.clear();
    d_sig_b.reset();
    for_each_training(tag.layout, [&](const trained_span& span) {
        if (!span.data)
            return;
        piece& own = d_pieces.emplace_back();
        own.data = *span.data;
        own.data.first_row =
            data.first_row + (own.data.first_symbol - data.first_symbol) * data.rows_per_symbol();
        own.channel = span.is_midamble ? beams.channel_from(span.training) : beams.channel();
        if (span.first < own.data.first_symbol && tag.header.format == "vht") {
            const field& part = tag.layout.end()[-2];
            d_sig_b = { part, span.first, data.first_row - part.rows_per_symbol() };
            combine_pilots(own.channel, part, span.first);
        }
        combine_pilots(own.channel, own.data, own.data.first_symbol);
        if (d_pilot_fit.run(tag, d_pilots, d_pilot_weights, span))
            for (grid<symbol>& carriers : d_tracked)
                d_pilot_fit.correct(carriers);
    });
}

/// As if one stream had sent them to one antenna.
void matrix_equalizer::combine_pilots(const channel_pair& channel, const field& part, int first)
{
    for (int n = 0, row = first; n < part.symbols; ++n, ++row)
        part.for_each_pilot(n, [&](int place, tone pilot, float /*sent*/) {
            const float signs[] = { part.pilot_sign(n, place, 0), part.pilot_sign(n, place, 1) };
            sample sum;
            float snr = 0;
            for (int b = 0; b < 2; ++b) {
                const sample gain = value_at(channel[b].gain[0].data(), pilot) * signs[0] +
                                    value_at(channel[b].gain[1].data(), pilot) * signs[1];
                const float per_noise = 1 / channel[b].noise[pilot.tile];
                sum += value_at(&d_tracked[b][row], pilot) * (std::conj(gain) * per_noise);
                snr += power_of(gain) * per_noise;
            }
            (&d_pilots[row])[pilot.tile].set(pilot.index, sum / (snr + 1e-9F));
            (&d_pilot_weights[row])[pilot.tile][pilot.index] = snr;
        });
}

void matrix_equalizer::detect_all(frame_grids& grids) const
{
    for (const piece& own : d_pieces) {
        own.data.spatial_streams == 2 ? part_streams(own, grids) : undo_stbc(own, grids);
        const int tiles = own.data.tiles(),
                  rows = own.data.symbols * own.data.spatial_streams * tiles;
        for (int row = 0; !grids.tag.noise_shares.empty() && row < rows; ++row)
            scale_rows(grids.tag.noise_shares[row % tiles], 1,
                       &grids.weights[own.data.first_symbol] + row);
    }
}

void matrix_equalizer::part_streams(const piece& own, frame_grids& grids) const
{
    const int tiles = own.data.tiles(), first = own.data.first_symbol;
    for (int t = 0; t < tiles; ++t) {
        const matched_filters matched(own.channel, t);
        for (int stream = 0; stream < 2; ++stream) {
            const mmse_filter filter(matched, stream);
            for (int row = first; row < first + own.data.symbols; ++row) {
                kernels().mix((&d_tracked[0][row])[t], filter.factors[0], (&d_tracked[1][row])[t],
                              filter.factors[1], (&grids.symbols[row])[stream * tiles + t]);
                (&grids.weights[row])[stream * tiles + t] = filter.sinr;
            }
        }
    }
}

namespace {

/// Equalizes `count` tiles from row `first` on with `equalize(beam, symbols, weights)` for each
/// beam, and takes the weighted mean.
template <typename function>
void average_beams(const std::array<grid<symbol>, 2>& beams,
                   int first,
                   int count,
                   frame_grids& grids,
                   function equalize)
{
    symbol* const symbols = &grids.symbols[first];
    carrier_values* const weights = &grids.weights[first];
    symbol others[2 * most_tiles];
    carrier_values other_weights[2 * most_tiles];
    std::copy_n(&beams[0][first], count, symbols);
    std::copy_n(&beams[1][first], count, others);
    equalize(0, symbols, weights);
    equalize(1, others, other_weights);
    for (int k = 0; k < count; ++k)
        for (int i = 0; i < fft_size; ++i) {
            const float own = weights[k][i], other = other_weights[k][i];
            symbols[k].set(i, (symbols[k].get(i) * own + others[k].get(i) * other) /
                                  (own + other + 1e-9F));
            weights[k][i] = own + other;
        }
}

} // namespace

void matrix_equalizer::undo_stbc(const piece& own, frame_grids& grids) const
{
    for (int n = 0; n < own.data.symbols; n += 2)
        average_beams(d_tracked, own.data.first_symbol + n, 2 * own.data.tiles(), grids,
                      [&](int b, symbol* symbols, carrier_values* weights) {
                          detect(own.channel[b], own.data, n, symbols, weights);
                      });
}

void matrix_equalizer::detect_sig_b(frame_grids& grids) const
{
    average_beams(d_tracked, d_sig_b.value().first_symbol, d_sig_b->tiles(), grids,
                  [&](int b, symbol* symbols, carrier_values* weights) {
                      divide(d_pieces[0].channel[b], 1, symbols, weights);
                  });
}

void matrix_equalizer::demap(frame_grids& grids) const
{
    const placed_field data = data_field(grids.tag.layout).value();
    grids.tag.evm_db = measure_evm_db(grids.tag, grids.symbols, grids.weights);
    grids.soft.resize(soft_row_count(grids.tag.layout));
    const auto demap_field = [&](const placed_field& part) {
        kernels().demap(&grids.symbols[part.first_symbol], &grids.weights[part.first_symbol],
                        part.symbols * part.spatial_streams * part.tiles(), part.modulation,
                        &grids.soft[part.first_row]);
    };
    if (d_sig_b)
        demap_field(*d_sig_b);
    demap_field(data);
    if (data.copies == 2)
        combine_copies(data, &grids.soft[data.first_row]);
}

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
                channel.smoothers[s][t / span].value().apply(&channel.gain[s][t], spare_terms);
}

} // namespace gr::wlan::phy
