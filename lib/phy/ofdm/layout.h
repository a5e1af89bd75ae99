// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_plan.h"

#include <optional>
#include <string>

namespace gr::wlan::phy {

enum class field_kind { long_training, short_training, header, data };

/// A run of symbols that are all made alike. Stages read this, and know no formats.
struct field {
    field_kind kind;
    int symbols;
    int offset;  ///< from the frame's start to the end of the first symbol's prefix
    int prefix;  ///< samples between one symbol's 64 and the next one's
    int advance; ///< how early each FFT window starts, as a margin for early paths
    carrier_plan carriers;
    phy::modulation modulation;
    phy::code_rate code_rate;
    int first_pilot; ///< the first symbol's place in the pilots' polarity sequence

    bool has_bits() const { return kind == field_kind::header || kind == field_kind::data; }
    /// Where symbol `number` of this field starts, after its prefix.
    int offset_of(int number) const { return offset + number * (fft_size + prefix); }
    /// What was sent on `pilot_carriers` in symbol `number` of this field.
    std::array<float, pilot_count> pilots(int number) const;
    int coded_bits_per_symbol() const;
    int data_bits_per_symbol() const;
};

/// A frame's fields in order. A long training field serves the fields up to the next one.
using frame_layout = std::vector<field>;

int symbol_count(const frame_layout& layout);
/// The number of rows in the frame's soft_grid.
int soft_row_count(const frame_layout& layout);
/// Samples from the frame's start to the end of its last field.
int layout_end(const frame_layout& layout);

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

/// What a frame's header symbols say.
struct frame_header {
    std::string format = "non-ht"; ///< or "ht", "vht", "he"
    int psdu_length = 0;
    int duration_samples = 0;
    std::optional<double> rate_mbps;
    std::optional<int> mcs;
    std::optional<bool> short_gi;
    std::optional<int> streams;
    std::optional<int> width_mhz;
    std::optional<bool> ldpc;
    std::optional<bool> stbc;
    bool aggregate = false;
    bool smoothing = true; ///< whether the channel estimate may be smoothed over carriers
    /// Why the payload is not decoded. The layout then ends with the header.
    std::optional<std::string> unsupported;
};

} // namespace gr::wlan::phy
