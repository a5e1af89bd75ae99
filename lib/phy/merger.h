// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pass_results.h"
#include "wide_receiver.h"

#include <deque>

namespace gr::wlan::phy {

/// What one run of a channel has found, placed in the input.
struct channel_report {
    std::vector<ofdm_transmission> heard;
    std::vector<clue> clues;
    std::int64_t earliest_start = for_ever;      ///< of any transmission that is still to come
    std::int64_t earliest_wide_start = for_ever; ///< the same for those that are wide
    std::int64_t oldest_needed = for_ever;       ///< by the OFDM receiver, of the channel's samples
};

/// Puts the transmissions of all channels in order of their start, then of their channel. One that
/// was also heard, less well, on a channel that overlaps its own comes out once,
/// and so does one that was sent on several side by side.
class merger
{
public:
    /// Channels within this share of the bandwidth have carriers in common, so one's preamble may
    /// pass for the other's.
    static constexpr double overlapping = 0.85;

    /// `ratio` is the input's rate over the bandwidth.
    /// `wide`, unless null, decodes wide frames once all their parts are in.
    merger(double bandwidth_hz, double ratio, wide_receiver* wide);

    /// Empties the lists in `report`. Its clues go straight to `out`.
    void take(channel_report& report, pass_results& out);
    /// Appends all that can no longer be passed or copied by one that starts from `earliest` on.
    void release(std::int64_t earliest, pass_results& out);
    /// The start of the first wide frame that waits to be decoded.
    std::optional<std::int64_t> first_wide_start() const;

private:
    struct entry : ofdm_transmission {
        bool is_settled = false; ///< a wide frame whose parts have been accounted for
    };

    struct airtime {
        std::int64_t end_sample;
        double centre_hz, width_hz;
    };

    void insert(entry added);
    /// How many channels lie from one to the other, if they are side by side in one wide channel.
    std::optional<int> channels_apart(const entry& one, const entry& other) const;
    bool is_copy_of(const entry& one, const entry& other) const;
    void receive_wide_frame();
    static void note(std::vector<airtime>& frames, const entry& heard, const airtime& taken);
    static bool lies_in(const std::vector<airtime>& frames, const entry& heard);
    bool is_phantom(const entry& heard) const;

    double d_bandwidth_hz, d_ratio;
    std::int64_t d_same_start;
    wide_receiver* d_wide;
    std::deque<entry> d_waiting;
    std::vector<airtime> d_wide_frames, d_mimics; ///< the last that came out
};

} // namespace gr::wlan::phy
