// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// What is kept of a decoded frame, to make its signal again and subtract it.
class replica
{
public:
    /// Samples of the frame that lie all before `steered_from`, or all from there on.
    struct stretch {
        int tiles;      ///< their rate over a channel's
        double carrier; ///< off their centre, in turns for each sample
        int first, count;
        /// As from an antenna that shifts each symbol early by so many samples of a channel, and
        /// then delayed by as many. So only the joints move.
        int cyclic_shift = 0;
    };

    /// Those as they were sent.
    struct waveform {
        /// Each goes through a channel of its own.
        std::vector<std::vector<sample>> streams;
        /// Where one symbol gives way to the next. Senders differ in how they shape that.
        std::vector<int> joints;
        int training_end = 0; ///< up to here, other frames have the same samples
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

    virtual void render(const stretch& wanted, waveform& out) = 0;

    /// The first is in the preamble. No frame is short enough to fit between two of them.
    std::vector<error> errors;
    /// In samples of a channel: where the sender may change the gains of its antennas, if anywhere.
    int steered_from = 0;
    /// What render() leaves out of the clock's error; positive if the sender is fast.
    double clock = 0;
};

} // namespace gr::wlan::phy
