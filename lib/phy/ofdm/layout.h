// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/code.h"
#include "phy/kernels/modulation.h"
#include "tone_plan.h"

#include <algorithm>
#include <optional>

namespace gr::wlan::phy {

enum class field_kind { long_training, short_training, header, data };

/// A run of symbols that are all made alike. Stages after the Framer read this, not the format.
/// Samples are at the frame's own width.
struct field {
    field_kind kind;
    int symbols;
    int offset;  ///< from the frame's start to the end of the first symbol's prefix
    int prefix;  ///< samples between one symbol's window and the next one's
    int advance; ///< how early each FFT window starts, as a margin for early paths
    carrier_plan carriers;
    phy::modulation modulation;
    phy::code_rate code_rate;
    int first_pilot; ///< the first symbol's place in the pilots' polarity sequence

    /// Those that a training field shows. In a data field, 2 is one stream in a space-time block
    /// code (STBC), which takes the symbols in pairs.
    int space_time_streams = 1;
    code_kind code = code_kind::bcc;
    int pad_bits = 0; ///< that the code takes after the PSDU, and before any tail

    int spatial_streams = 1; ///< of a data field; 2 only without STBC
    int encoders = 1;        ///< of the convolutional code, which take the bits in turn
    // The rest is HE's.
    int copies = 1; ///< 2 is dual carrier modulation (DCM): the upper half repeats the lower
    /// The coded bits in the last symbol, or in each of the last pair, if padding follows them.
    int last_bits = 0;
    int initial_bits = 0; ///< as in code_block
    /// Of a training field's carriers. Its symbols are as many times shorter than the FFT.
    int spacing = 1;
    int boost = 1; ///< a training field's power over the data's
    /// With midambles, training and data take turns: `gaps` times, `run` symbols of this field
    /// leave `gap` samples to the other.
    int run = 0, gap = 0, gaps = 0;
    int first_turn = 0; ///< how far the pilots' signs have moved by the first symbol

    bool has_bits() const { return kind == field_kind::header || kind == field_kind::data; }
    /// The one whose symbols are all alike, and need no prefix between them.
    bool is_legacy_training() const { return kind == field_kind::long_training && prefix == 0; }
    /// Those of a data field that have a channel of their own.
    int sent_streams() const { return space_time_streams * spatial_streams; }

    /// Those of one stream's symbol in a grid.
    int tiles() const { return shape_of(carriers).tiles; }
    int channels() const { return shape_of(carriers).channels; }
    int fft_points() const { return fft_size * shape_of(carriers).fft_tiles; }
    /// The samples of one symbol, without its prefix.
    int window() const { return fft_points() >> spacing / 2; }
    /// Where symbol `number` of this field starts, after its prefix.
    int offset_of(int number) const
    {
        return offset + number * (window() + prefix) +
               (gaps > 0 ? std::min(number / run, gaps) * gap : 0);
    }
    /// A training field shows the channel as a data symbol at this offset would.
    double middle_offset() const
    {
        return (offset + offset_of(symbols - 1) + window() - fft_points()) / 2.0;
    }
    /// One of its runs, as a field with no gaps.
    field piece(int number) const;
    /// In a soft_grid, where a second stream's follow the first's.
    int rows_per_symbol() const
    {
        return has_bits() ? spatial_streams * tiles() * bits_per_carrier(modulation) : 0;
    }

    /// Calls `visit(place in the plan, tone, value sent)` for each pilot of symbol `number`.
    template <typename visitor>
    void for_each_pilot(int number, visitor&& visit) const
    {
        const tone_plan& tones = plan_of(carriers);
        const auto count = static_cast<int>(tones.pilots.size());
        const float polarity = pilot_polarity(first_pilot + number);
        int sign = tones.pilots_rotate ? (first_turn + number) % count : 0;
        for (int p = 0; p < count; ++p, sign = sign + 1 < count ? sign + 1 : 0)
            visit(p, tones.pilots[p], polarity * tones.pilot_signs[sign]);
    }
    /// What a space-time stream sends on a pilot, over that value: +1 or -1.
    float pilot_sign(int number, int place, int stream) const;

    int coded_bits_per_symbol() const;
    int data_bits_per_symbol() const { return at_rate(code_rate, coded_bits_per_symbol()); }
    code_block block_for(int psdu_length) const;
    /// Whether it has room for the SERVICE field, this PSDU, the pad bits and any tail.
    bool holds(int psdu_length) const;
};

/// A frame's fields in order. A long training field serves the fields up to the next one.
using frame_layout = std::vector<field>;

int symbol_count(const frame_layout& layout);
/// The number of rows in the frame's soft_grid.
int soft_row_count(const frame_layout& layout);
/// Samples from the frame's start to the end of its last field.
int layout_end(const frame_layout& layout);

/// A field, with its first symbol in the frame's grids and its first row in the soft_grid.
struct placed_field : field {
    int first_symbol, first_row;
};
/// The field that holds the PSDU, unless the frame has none that we decode.
std::optional<placed_field> data_field(const frame_layout& layout);

/// Calls `visit(field, first)` for each field, with the number of its first symbol in the grid.
template <typename visitor>
void for_each_field(const frame_layout& layout, visitor&& visit)
{
    int first = 0;
    for (const field& part : layout) {
        visit(part, first);
        first += part.symbols;
    }
}

/// A long training field, or one midamble, and the symbols that it serves.
struct trained_span {
    placed_field training;
    int first, end;
    std::optional<placed_field> data; ///< the last of those symbols
    bool is_midamble;
};

/// Calls `visit(trained_span)` for each.
template <typename visitor>
void for_each_training(const frame_layout& layout, visitor&& visit)
{
    int first = 0;
    for (auto part = layout.begin(); part != layout.end();) {
        const field& training = *part++;
        int end = first + training.symbols;
        for (; part != layout.end() && part->kind != field_kind::long_training; ++part)
            end += part->symbols;
        const field& last = part[-1];
        for (int n = 0; n <= training.gaps; ++n) {
            trained_span span{ { training.piece(n), first + n * training.run, 0 },
                               first + training.symbols + n * last.run,
                               end,
                               std::nullopt,
                               n > 0 };
            if (last.kind == field_kind::data) {
                span.data = { last.piece(n), end - last.symbols + n * last.run, 0 };
                span.end = span.data->first_symbol + span.data->symbols;
            }
            visit(span);
        }
        first = end;
    }
}

} // namespace gr::wlan::phy
