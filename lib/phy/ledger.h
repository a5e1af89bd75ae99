// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pass_results.h"

#include <deque>

namespace gr::wlan::phy {

/// A stretch of time, in samples of the input, on some frequencies.
struct airtime {
    std::int64_t first, end;
    double offset_hz;
    int tiles;
};

/// A transmission, as the second pass keeps it.
struct noted_frame : transmission {
    std::int64_t end_sample = 0;
    bool is_subtracted = false;              ///< in any search that it lies in
    bool is_disturbed = false;               ///< something else lies under it
    bool is_fresh = false;                   ///< the last search has found it
    std::int64_t counts::*lost_to = nullptr; ///< `collided` or `interfered`

    airtime span() const { return { start_sample, end_sample, offset_hz, tiles }; }
    std::int64_t losses() const
    {
        return tally.bad_fcs + tally.bad_header + tally.overlapped + tally.interrupted;
    }
};

/// What a search has heard.
struct findings {
    std::vector<transmission> heard;
    std::vector<airtime> subtracted;
    bool has_excised = false;
    bool has_met_gap = false; ///< which cut a frame that is then not in `heard`
};

/// The one account of each recent transmission, good or lost, in order. A search may put a better
/// one in its place until it is released, and only then is it counted.
class ledger
{
public:
    /// Two readings of one frame start within this many samples of a channel.
    static constexpr int same_start = 80;

    /// `ratio` is the input's rate over the bandwidth.
    ledger(double bandwidth_hz, double ratio) : d_bandwidth_hz(bandwidth_hz), d_ratio(ratio) {}

    /// From the first pass. Transmissions come in order.
    noted_frame& add(transmission heard);
    void add(const clue& hint);
    /// From a search that took the frames that start in `span`. It was sure to hear those that
    /// start `margin` into that, or later.
    void add(findings found, const airtime& span, std::int64_t margin);

    /// Counts those that start before `end`, and appends their frames.
    void release(std::int64_t end, counts& tally, std::vector<frame>& out);
    /// Of those released, forgets the ones that end before `sample`.
    void forget_before(std::int64_t sample);
    /// No transmission may be added that starts before this.
    std::int64_t closed_until() const { return d_closed_until; }

    std::int64_t in_input(std::int64_t channel_samples) const;
    bool shares_band(const transmission& heard, const airtime& span) const;
    bool overlap(const noted_frame& frame, const airtime& span) const;
    /// All that starts before its end has to be known.
    std::int64_t counts::*cause_of(const noted_frame& lost) const;

    /// Adding from a search moves them.
    std::deque<noted_frame> frames;

private:
    noted_frame noted(transmission heard) const;
    bool is_news(const transmission& found, const airtime& span) const;
    bool
    is_reading_of(const transmission& found, const noted_frame& known, std::int64_t floor) const;
    void drop_phantoms(const findings& found, const airtime& span, std::int64_t margin);
    std::deque<noted_frame>::iterator place_of_loss(const noted_frame& found, std::int64_t floor);
    void insert(noted_frame found, const char* method, std::int64_t floor);

    double d_bandwidth_hz, d_ratio;
    std::ptrdiff_t d_released = 0; ///< how many of `frames`
    std::int64_t d_closed_until = -for_ever;
    std::deque<clue> d_interference;
};

} // namespace gr::wlan::phy
