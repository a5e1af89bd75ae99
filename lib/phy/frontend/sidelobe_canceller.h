// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "covariance.h"

#include <deque>

namespace gr::wlan::phy {

/// Takes off the first antenna what the second explains of it while the air is quietest. That nulls
/// a steady interferer for a detector that knows nothing of beams, and else changes nothing.
class sidelobe_canceller
{
public:
    /// In samples of a channel: a cell fits in the shortest gap between frames.
    static constexpr int cell = 256, history = 64;

    /// `input` has to outlive it, and holds `ratio` samples for each of a channel.
    sidelobe_canceller(const antenna_windows& input, double ratio);

    /// Brings `samples` up to `end` of the input.
    void extend(std::int64_t end);

    sample_window samples;

private:
    void aim();

    const antenna_windows& d_input;
    int d_cell;
    std::int64_t d_first;
    std::deque<covariance> d_cells; ///< the last that are whole
    beam d_weights = antenna_alone(0);
};

} // namespace gr::wlan::phy
