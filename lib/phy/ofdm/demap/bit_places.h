// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

/// Which subcarrier and which of its bits each code bit is sent on.
namespace gr::wlan::phy {

/// The code bits of one symbol, which for the convolutional code include the punctured ones.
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

} // namespace gr::wlan::phy
