// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decoder.h"
#include "frame_grids.h"
#include "phy/frontend/observer.h"
#include "phy/mac/insides.h"

#include <memory>

/// Between a frame's grids and the plain arrays that an observer gets.
namespace gr::wlan::phy {

/// Of the payload that `last` has just decoded from `grids`, which have a data field.
std::shared_ptr<const insides>
probe_payload(const observer& asking, const frame_grids& grids, decoder& last, const psdu& payload);

/// Shows the observer what `stage` has left in `grids`, and takes back what it makes of that.
void pass_through_observer(const observer& asking, const std::string& stage, frame_grids& grids);

} // namespace gr::wlan::phy
