// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// A sender's filter, or its further antennas, shape the joints between symbols in ways that no
/// channel does. This turns down the samples there, as far as subtracting has left more in them.
void blank_joints(const std::vector<int>& joints, int tiles, sample* samples);

} // namespace gr::wlan::phy
