// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_smoother.h"
#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// Whether the pilots' sizes in `part`, whose symbols are not yet equalized, stray from `gain` by
/// more than noise explains and the modulation bears.
bool channel_moves(const field& part, const symbol* symbols, const symbol& gain, float noise);

/// Equalizes symbol after symbol, and updates the channel from the nearest constellation points.
class channel_follower
{
public:
    channel_follower(const symbol& gain, float noise, const channel_smoother* smoother)
        : d_gain(gain), d_noise(noise), d_smoother(smoother)
    {
    }

    /// `shift` is the symbol's window shift. Its slope and the common phase stay in the result.
    void
    equalize(const field& part, int number, int shift, symbol& carriers, carrier_values& weights);

    /// Following takes up the clock's drift too. This puts it back into the symbols of `part`,
    /// whose channel was `first_gain` at `training`, for the Pilot Tracker to measure.
    void restore_drift(const field& part,
                       const field& training,
                       const symbol& first_gain,
                       symbol* symbols) const;

private:
    symbol d_gain;
    float d_noise;
    const channel_smoother* d_smoother; ///< or null, if the frame forbids smoothing
    sample d_phase = 1;
    float d_turn = 0;
};

} // namespace gr::wlan::phy
