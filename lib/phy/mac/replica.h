// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// What is kept of a decoded frame, to make its signal again and subtract it.
class replica
{
public:
    /// A stretch of the frame as it was sent.
    struct waveform {
        /// Each goes through a channel of its own.
        std::vector<std::vector<sample>> streams;
        /// Where one symbol gives way to the next. Senders differ in how they shape that.
        std::vector<int> joints;
    };

    /// The power of all that the frame did not explain, at one time in it.
    struct error {
        int offset; ///< in samples of a channel
        float power;
    };

    replica() = default;
    replica(const replica&) = delete;
    replica& operator=(const replica&) = delete;
    virtual ~replica() = default;

    /// Makes `count` samples from `first` on, at `tiles` times a channel's rate, and `carrier`
    /// turns for each sample off the centre. They lie all before `steered_from`, or all from there
    /// on.
    virtual void render(int tiles, double carrier, int first, int count, waveform& out) = 0;

    /// The first is in the preamble. No frame is short enough to fit between two of them.
    std::vector<error> errors;
    /// In samples of a channel: where the sender may change the gains of its antennas, if anywhere.
    int steered_from = 0;
    /// What render() leaves out of the clock's error; positive if the sender is fast.
    double clock = 0;
};

} // namespace gr::wlan::phy
