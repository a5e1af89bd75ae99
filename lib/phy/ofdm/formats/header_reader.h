// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/bcc/viterbi.h"
#include "phy/ofdm/demap/code_bits.h"
#include "phy/ofdm/stages.h"

namespace gr::wlan::phy {

/// A small receiver for the symbols that say how the rest of a frame is made.
class header_reader
{
public:
    /// No sample after this many from the frame's start is read.
    static constexpr int span = long_field_end + 3 * symbol_period;

    /// Sets tag.header and tag.layout, or returns false if the header fails its checks.
    bool read(frame_source& source, frame_tag& tag);

private:
    static void cut(frame_source& source, const frame_tag& tag, const field& part, symbol* out);
    sample pilot_sum(const field& part, int number, const symbol& carriers) const;
    bool read_extension(frame_source& source, frame_tag& tag, std::uint64_t signal, sample phase);
    std::uint64_t decode(field part, const symbol* symbols, int bits);
    bool is_plausible(const symbol& carriers, std::uint64_t bits) const;
    float contradicted_share(std::uint64_t bits) const;
    float sum_of_squares(const carrier_values& axis) const;

    symbol d_factor;
    carrier_values d_weights;
    code_bit_reader d_reader;
    viterbi d_viterbi;
};

} // namespace gr::wlan::phy
