// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "puncturing.h"

namespace gr::wlan::phy {

/// If the signs of `soft` are a code word, no other is likelier: writes its `bits` bits, and
/// returns true. It stops at the first wrong bit. `soft` is as for viterbi::decode.
bool read_code_word(const std::int8_t* soft, code_rate rate, int bits, std::uint8_t* out);

} // namespace gr::wlan::phy
