// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// The CRC-8 of HT-SIG and of A-MPDU delimiters over the low `count` bits, first bit lowest in
/// both.
std::uint8_t crc8(std::uint64_t bits, int count);

/// 0 if these bytes end in their own CRC-32. It is linear in the bits that are wrong.
std::uint32_t fcs_syndrome(const std::uint8_t* mpdu, int length);
bool fcs_holds(const std::uint8_t* mpdu, int length);

struct mpdu_span {
    int offset;
    int length;
    bool fcs_ok;
    bool rescued = false;
};

/// A frame's decoded payload.
struct psdu {
    int scrambler_seed = 0;
    bytes data;
    std::vector<mpdu_span> mpdus;

    /// Sets `mpdus` from `data`.
    void split(bool aggregate);
    bool all_good() const;
};

} // namespace gr::wlan::phy
