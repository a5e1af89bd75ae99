// SPDX-License-Identifier: GPL-3.0-or-later

#include "matrix_equalizer.h"

#include "phy/ofdm/channel/stream_detector.h"
#include "phy/ofdm/demap/code_bits.h"
#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/retry/ici.h"
#include "stream_filters.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Carriers that spill onto one another matter only up to this SNR, over the number of points.
constexpr float snr_for_each_point = 10;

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
        if (own.data.spatial_streams == 2)
            part_streams(own, grids);
        else
            undo_stbc(own, grids);
        grids.tag.apply_noise_shares(&grids.weights[own.data.first_symbol],
                                     own.data.symbols * own.data.spatial_streams *
                                         own.data.tiles());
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

} // namespace gr::wlan::phy
