// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mac/replica.h"
#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// For replica::errors, from a frame with a data field, equalized to Y/H and tracked.
std::vector<replica::error> measure_errors(const frame_tag& tag,
                                           const grid<symbol>& symbols,
                                           const grid<carrier_values>& weights);

} // namespace gr::wlan::phy
