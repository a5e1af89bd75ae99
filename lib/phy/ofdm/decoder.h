// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tag.h"
#include "phy/coding/bcc/bcc.h"
#include "phy/mac/psdu.h"
#include "phy/ofdm/demap/code_bits.h"

namespace gr::wlan::phy {

/// Deinterleaves, decodes, descrambles and checks a frame's data field.
class decoder
{
public:
    /// The result is valid until the next call, and empty for a frame without a data field.
    psdu& decode(const frame_tag& tag, const soft_grid& soft);

    // Of the last frame.
    phy::code& code() { return d_bcc; }
    const std::vector<std::int8_t>& code_bits() const { return d_reader.last(); }
    /// Its SERVICE field and PSDU, before descrambling.
    const bytes& scrambled() const { return d_scrambled; }

private:
    code_bit_reader d_reader;
    bcc d_bcc;
    bytes d_scrambled;
    psdu d_psdu;
};

/// The record of a frame, but for what each of its MPDUs adds.
frame describe(const frame_tag& tag);

} // namespace gr::wlan::phy
