// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/crc.h"
#include "phy/types.h"

namespace gr::wlan::phy {

/// An MPDU in an aggregate follows a delimiter of this size (IEEE 802.11-2020, 9.7.1).
constexpr int delimiter_bytes = 4;

struct mpdu_span {
    int offset;
    int length;
    bool fcs_ok;
    bool rescued = false;
};

/// A frame's decoded payload.
struct psdu {
    int scrambler_seed = 0;
    bool aggregate = false;
    bytes data;
    std::vector<mpdu_span> mpdus;

    /// Sets `mpdus` from `data`.
    void split();
    bool all_good() const;
};

} // namespace gr::wlan::phy
