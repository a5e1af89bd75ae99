// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// Turns carriers that hold Y/H times their weight into Y/H.
void remove_weights(symbol& carriers, const carrier_values& weights);
void remove_weights(grid<symbol>& symbols, const grid<carrier_values>& weights);

/// The mean squared distance from the data carriers to the nearest constellation points, over up to
/// 16 tiles, of symbols spread evenly over the last field that has bits.
float measure_evm_db(const frame_tag& tag,
                     const grid<symbol>& symbols,
                     const grid<carrier_values>& weights);

/// For the equalized symbol `number` of `part`: each carrier's squared distance to the nearest
/// point, or to its pilot's value, times its weight.
void weighted_errors(const field& part,
                     int number,
                     const symbol* carriers,
                     const carrier_values* weights,
                     carrier_values* errors);

} // namespace gr::wlan::phy
