// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tag.h"
#include "phy/coding/bcc/bcc.h"
#include "phy/coding/ldpc/ldpc.h"
#include "phy/mac/psdu.h"
#include "phy/ofdm/demap/code_bits.h"

namespace gr::wlan::phy {

/// Deinterleaves, decodes, descrambles and checks a frame's data field.
class decoder
{
public:
    /// `payload` is left empty for a frame without a data field.
    void decode(const frame_tag& tag, const soft_grid& soft, psdu& payload);
    /// The same frame, from better soft bits.
    void decode_again(const frame_tag& tag, const soft_grid& soft, psdu& payload);

    // Of the last frame.
    phy::code& code()
    {
        return d_kind == code_kind::ldpc ? static_cast<phy::code&>(d_ldpc) : d_bcc;
    }
    const std::vector<std::int8_t>& code_bits() const { return d_reader.last(); }
    /// Its SERVICE field, PSDU and pad bits, before descrambling.
    const bytes& scrambled() const { return d_scrambled; }

private:
    void
    unpack(const frame_tag& tag, const placed_field& data, const soft_grid& soft, psdu& payload);
    std::optional<int> read_sig_b(const field& part, const carrier_values* soft, int seed);

    code_bit_reader d_reader, d_sig_b_reader;
    viterbi d_sig_b_viterbi;
    code_kind d_kind = code_kind::bcc;
    bcc d_bcc;
    ldpc d_ldpc;
    bytes d_scrambled;
};

/// The record of a frame, but for what each of its MPDUs adds.
frame describe(const frame_tag& tag);

} // namespace gr::wlan::phy
