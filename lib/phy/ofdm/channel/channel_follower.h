// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_estimate.h"

namespace gr::wlan::phy {

/// Whether the pilots' sizes in `part`, whose symbols are not yet equalized, stray from `channel`
/// by more than noise explains and the modulation bears.
bool channel_moves(const field& part, const symbol* symbols, const channel_estimate& channel);

/// Equalizes a data field symbol after symbol, and updates the channel from the nearest
/// constellation points. It starts from tag.clock_ppm. The common phase and the slopes stay in the
/// result, as from any equalizer.
void follow_channel(const channel_estimate& channel,
                    const frame_tag& tag,
                    const field& training,
                    const placed_field& data,
                    grid<symbol>& symbols,
                    grid<carrier_values>& weights);

} // namespace gr::wlan::phy
