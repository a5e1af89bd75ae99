// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mac/transmission.h"

#include <deque>

namespace gr::wlan::phy {

/// Puts the transmissions of all channels in order of their start, then of their channel. One that
/// was also heard, less well, on a channel that overlaps its own comes out once.
class merger
{
public:
    /// Channels within this share of the bandwidth have carriers in common, so one's preamble may
    /// pass for the other's.
    static constexpr double overlapping = 0.85;

    /// `ratio` is the input's rate over the bandwidth. `tally` counts the frames that come out.
    merger(double bandwidth_hz, double ratio, counts& tally);

    void add(transmission heard);
    /// Appends all that can no longer be passed or copied by one that starts from `earliest` on.
    void release(std::int64_t earliest, std::vector<frame>& frames);

private:
    struct entry : transmission {
        bool is_copy = false;
    };

    bool is_copy_of(const transmission& one, const transmission& other) const;

    double d_bandwidth_hz;
    std::int64_t d_same_start;
    counts& d_tally;
    std::deque<entry> d_waiting;
};

} // namespace gr::wlan::phy
