// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

namespace gr::wlan::phy {

/// Starts each window of an HE frame where the two copies of its prefix are most alike, and so
/// where it takes in least of its neighbours. Sets the layout's `advance`, and `window_shifts` for
/// the clock's drift from there.
void follow_prefixes(frame_source& source, frame_tag& tag);

} // namespace gr::wlan::phy
