// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

namespace gr::wlan::phy {

/// A path that comes long before the one that was timed brings the next symbol into each window.
/// If the long training field shows one that matters, this raises the layouts' `advance`.
void allow_for_early_paths(frame_source& source, frame_tag& tag);

/// Whether it has: the usual advance is a quarter of the prefix.
inline bool allows_for_early_paths(const field& data) { return 4 * data.advance > data.prefix; }

} // namespace gr::wlan::phy
