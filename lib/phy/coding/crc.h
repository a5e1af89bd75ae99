// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::wlan::phy {

constexpr int fcs_bytes = 4;

/// The CRC-8 of HT-SIG and of A-MPDU delimiters (IEEE 802.11-2020, 19.3.9.4.4) over the low `count`
/// bits, first bit lowest in both.
std::uint8_t crc8(std::uint64_t bits, int count);

/// 0 if these bytes end in their own CRC-32 (9.2.4.8). It is linear in the bits that are wrong.
std::uint32_t fcs_syndrome(const std::uint8_t* mpdu, int length);
bool fcs_holds(const std::uint8_t* mpdu, int length);

} // namespace gr::wlan::phy
