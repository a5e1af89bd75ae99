// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tag.h"
#include "phy/coding/bcc/viterbi.h"
#include "phy/counts.h"
#include "phy/frame.h"
#include "phy/mac/psdu.h"
#include "phy/ofdm/demap/code_bits.h"

namespace gr::wlan::phy {

/// Deinterleaves, decodes, descrambles and checks a frame's data field.
class decoder
{
public:
    /// The result is valid until the next call, and empty for a frame without a data field.
    psdu& decode(const frame_tag& tag, const soft_grid& soft);

    /// The last frame's code bits, two for each step of the trellis and 0 where punctured.
    const std::vector<std::int8_t>& code_bits() const { return d_reader.last(); }
    /// Its SERVICE field and PSDU, before descrambling.
    const bytes& scrambled() const { return d_scrambled; }

private:
    code_bit_reader d_reader;
    viterbi d_viterbi;
    bytes d_scrambled;
    psdu d_psdu;
};

/// The first row of the last field.
const carrier_values* last_field_rows(const frame_layout& layout, const soft_grid& soft);

/// Counts the MPDUs of `payload`, and appends a frame for each that is wanted.
void report(const frame_tag& tag,
            const psdu& payload,
            bool keep_bad,
            counts& tally,
            std::vector<frame>& frames);

} // namespace gr::wlan::phy
