// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/code.h"

namespace gr::wlan::phy {

/// The zeros after the data, which bring the encoder back to its first state.
constexpr int tail_bits = 6;
constexpr int tail_bits_of(code_kind code) { return code == code_kind::bcc ? tail_bits : 0; }

/// Whether code bit `n`, of two for each data bit, is sent (IEEE 802.11-2020, 17.3.5.6, 19.3.11.6).
constexpr bool is_sent(code_rate rate, int n)
{
    return "1110011001"[n % (2 * static_cast<int>(rate))] == '1';
}

} // namespace gr::wlan::phy
