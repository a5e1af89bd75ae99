// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mac/transmission.h"

#include <limits>

namespace gr::wlan::phy {

constexpr std::int64_t for_ever = std::numeric_limits<std::int64_t>::max() / 2;

/// A sign that a frame may have gone unnoticed, which started from `first` to `end` of the input.
struct clue {
    enum class kind {
        narrow,         ///< a narrow signal, or a frame through a channel with one high peak
        plainly_narrow, ///< no channel does this to a frame
        dsss_sync       ///< with no header behind it
    };

    clue::kind what;
    std::int64_t first, end;
    double offset_hz;
};

/// What a pass over the samples has heard since this was last emptied.
struct pass_results {
    std::vector<transmission> heard; ///< in order
    std::vector<clue> clues;
    /// No transmission or clue that is still to come starts before this.
    std::int64_t horizon = -for_ever;
};

} // namespace gr::wlan::phy
