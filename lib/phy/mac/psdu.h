// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/crc.h"
#include "phy/types.h"

#include <optional>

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
    bool long_delimiters = false;     ///< with 14 bits for the length, as from VHT on
    std::optional<int> padding_start; ///< of an aggregate, where the header is known to tell it
    bytes data;
    std::vector<mpdu_span> mpdus;

    /// Sets `mpdus` from `data`.
    void split();
    bool all_good() const;
    bool any_good() const;

    /// Sets `data` and `mpdus` from the scrambled SERVICE field and `length` bytes. An aggregate
    /// whose SERVICE field is damaged takes its seed from a later delimiter.
    void descramble(const bytes& scrambled, int length);
};

} // namespace gr::wlan::phy
