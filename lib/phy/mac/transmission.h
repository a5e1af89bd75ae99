// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/counts.h"
#include "phy/frame.h"

namespace gr::wlan::phy {

/// What one channel's receiver made of one PPDU.
struct transmission {
    std::int64_t start_sample = 0;
    double offset_hz = 0; ///< the channel's centre less the stream's
    float snr_db = 0;
    float cfo_hz = 0;
    counts tally; ///< of its MPDUs, those left out of `frames` too, or of its bad header
    std::vector<frame> frames;
};

} // namespace gr::wlan::phy
