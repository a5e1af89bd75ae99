// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// Fills in the gains of a resource unit's carriers that the training field `part` does not show:
/// those between every second or fourth, and the pilots, where several streams share them.
/// `delay` is as for mean_slope().
void interpolate_gains(symbol* gain, const field& part, int delay);

} // namespace gr::wlan::phy
