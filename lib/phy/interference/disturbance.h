// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mac/transmission.h"

namespace gr::wlan::phy {

/// In samples of a channel from a frame's start.
struct disturbance {
    int first, end;
};

/// Where something else seems to lie under a frame that has a replica, and is `length` long.
std::vector<disturbance> find_disturbances(const transmission& heard, int length);

} // namespace gr::wlan::phy
