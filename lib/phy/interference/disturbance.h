// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/sample_window.h"
#include "phy/mac/transmission.h"

namespace gr::wlan::phy {

/// measure_surroundings() reads this far before a frame.
constexpr int surroundings_reach = 576;

/// Sets `around`, for a frame that lies from `start` to `end` of a channel.
void measure_surroundings(const sample_window& samples,
                          std::int64_t start,
                          std::int64_t end,
                          transmission& heard);

/// In samples of a channel from a frame's start.
struct disturbance {
    int first, end;
};

/// Where something else seems to lie under a frame that has a replica, and is `length` long.
std::vector<disturbance> find_disturbances(const transmission& heard, int length);

} // namespace gr::wlan::phy
