// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_estimate.h"

namespace gr::wlan::phy {

/// A channel that moves in a straight line between two estimates, as from one midamble to the next.
/// The common phase and slope stay the first one's, since those are the Pilot Tracker's to follow.
class channel_path
{
public:
    /// `other` lies `apart` samples after `start`, or before it if that is negative.
    channel_path(const channel_estimate& start, const channel_estimate& other, double apart);

    /// `elapsed` samples after `start`. Valid until the next call.
    const channel_estimate& at(double elapsed);

private:
    const channel_estimate& d_start;
    channel_estimate d_change, d_now;
    double d_per_sample;
};

} // namespace gr::wlan::phy
