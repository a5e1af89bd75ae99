// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tag.h"
#include "phy/mac/replica.h"

namespace gr::wlan::phy {

/// One frame as it passes through the stages.
struct frame_grids {
    frame_tag tag;
    grid<symbol> received; ///< straight from the FFT
    grid<symbol> symbols;
    grid<carrier_values> weights;
    soft_grid soft;
    std::vector<replica::error> errors; ///< from a retry, before its weights hide them
};

} // namespace gr::wlan::phy
