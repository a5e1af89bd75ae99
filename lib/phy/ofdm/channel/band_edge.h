// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// HE's outer carriers lie so near half the sample rate that a filter there, or a delay by part of
/// a sample, rings for longer than any guard interval. What that brings in from the neighbouring
/// symbols shows on the unused carriers beyond them, and falls off towards the centre.
class band_edge
{
public:
    /// From the whole symbols of `data`, with `noise` on each carrier.
    band_edge(const field& data, const symbol* spectra, float noise);

    bool is_clean() const { return !(d_power > 0); }
    /// On the carriers of one tile of `unit`, in the data and the channel estimate together.
    carrier_values power_on(const field& unit, int tile) const;

private:
    float d_power = 0; ///< at half the sample rate
};

} // namespace gr::wlan::phy
