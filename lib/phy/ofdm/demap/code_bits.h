// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// Those of one symbol, which for the convolutional code include the punctured ones.
int code_bits_per_symbol(const field& part);

/// Where each code bit of one symbol is sent, as row * 64 + carrier index in the symbol's rows of a
/// soft_grid. That undoes the stream parser, the interleaver and the puncturing, or LDPC's tone
/// mapping; a punctured bit has place 0, which no carrier plan uses. A symbol's odd bit, which the
/// code leaves over, comes last. Zeros pad the list for the kernels.
const std::vector<std::uint16_t>& code_bit_places(const field& part);

/// How many of those symbol `number` holds. HE fills the rest of its last with padding.
int code_bits_in(const field& part, int number);

/// With DCM, the two places that carry one bit.
struct bit_copy {
    std::uint16_t first, second;
    bool is_inverted;
};
const std::vector<bit_copy>& dcm_copies(const field& part);
/// Gives both places of each bit the ratio that they make together.
void combine_copies(const field& part, carrier_values* soft);

/// Turns the soft rows of a field into its code's input.
class code_bit_reader
{
public:
    /// A small integer for each code bit, and then zeros to let a trellis overrun.
    const std::vector<std::int8_t>& read(const field& part, const carrier_values* soft);
    const std::vector<std::int8_t>& last() const { return d_code_bits; }

private:
    std::vector<std::int8_t> d_rows, d_code_bits;
};

/// What the ratios of a field, if true, tell about each of its code bits: from 0 to 1 bit.
float information_per_bit(const field& part, const carrier_values* soft);

} // namespace gr::wlan::phy
