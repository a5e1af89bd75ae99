// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/counts.h"
#include "phy/frame.h"
#include "replica.h"

#include <array>
#include <memory>

namespace gr::wlan::phy {

/// A channel's power just before a frame and just after it, and the least in a while before.
struct surroundings {
    float before = 0, after = 0, quiet = 0;
};

/// What one channel's receiver made of one PPDU.
struct transmission {
    std::int64_t start_sample = 0;
    double offset_hz = 0; ///< the channel's centre less the stream's
    float snr_db = 0;
    float cfo_hz = 0;
    double duration_s = 0; ///< 0 if its first header is bad
    counts tally; ///< of its MPDUs, those left out of `frames` too, or of why it was dropped
    std::vector<frame> frames;
    std::optional<float> dsss_signal_db = {}; ///< for 802.11b alone: its power without the noise

    bool has_narrow_units = false; ///< of HE MU, whose data may pass for preambles

    // For the second pass.
    bool is_copy = false; ///< of one that comes out from another channel
    int tiles = 1;
    double heard_at_hz = 0;     ///< as `offset_hz`, unless 802.11b was heard from a neighbour
    bool is_interfered = false; ///< a retry saw narrow interference
    std::unique_ptr<phy::replica> replica = {}; ///< if an MPDU is good, and retries are on
    float power = 0;                            ///< with a replica
    surroundings around;                        ///< the same
    /// With two antennas, their weights in the beam that those powers are of.
    std::array<sample, 2> heard_through{ 1, 0 };

    /// Those that it shares with a frame's record.
    void take_measures(const frame& described)
    {
        start_sample = described.start_sample;
        snr_db = described.snr_db;
        cfo_hz = described.cfo_hz;
        duration_s = described.duration_s;
    }

    /// Tells it and its frames where they lie in the input. No offset is the input itself.
    void place(std::int64_t input_sample, std::optional<double> channel_offset_hz)
    {
        start_sample = input_sample;
        offset_hz = heard_at_hz = channel_offset_hz.value_or(0);
        for (frame& record : frames) {
            record.start_sample = input_sample;
            record.offset_hz = channel_offset_hz;
        }
    }
};

} // namespace gr::wlan::phy
