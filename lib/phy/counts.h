// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::wlan::phy {

/// What became of everything that was seen. Each stage adds to its own entries.
struct counts {
    std::int64_t blanked_samples = 0; ///< not finite, or far larger than their neighbours
    std::int64_t candidates = 0;      ///< looked like a short training field, or a DSSS preamble
    std::int64_t preambles = 0;       ///< had a long training field too, or were DSSS
    std::int64_t bad_header = 0;      ///< dropped: the header failed its checks
    std::int64_t overlapped = 0;      ///< dropped: began under a stronger frame
    std::int64_t interrupted = 0;     ///< dropped: another frame began before its end
    std::int64_t gap = 0;             ///< dropped: cut by an overflow or a retune
    std::int64_t truncated = 0;       ///< dropped: cut by the end of the stream
    std::int64_t frames = 0;          ///< good + bad_fcs + unsupported
    std::int64_t good = 0;
    std::int64_t rescued = 0; ///< those of `good` that took a retry
    std::int64_t bad_fcs = 0;
    std::int64_t unsupported = 0;
    std::int64_t copies = 0;     ///< left out: heard better on an overlapping channel
    std::int64_t uncovered = 0;  ///< those of `rescued` found after subtraction or excision
    std::int64_t collided = 0;   ///< of the dropped and of `bad_fcs`: collided with another frame
    std::int64_t interfered = 0; ///< of the same: hit by narrowband interference

    /// Calls `visit(name, value)` for each entry.
    template <typename visitor>
    void for_each(visitor&& visit) const
    {
        visit("blanked_samples", blanked_samples);
        visit("candidates", candidates);
        visit("preambles", preambles);
        visit("bad_header", bad_header);
        visit("overlapped", overlapped);
        visit("interrupted", interrupted);
        visit("gap", gap);
        visit("truncated", truncated);
        visit("frames", frames);
        visit("good", good);
        visit("rescued", rescued);
        visit("bad_fcs", bad_fcs);
        visit("unsupported", unsupported);
        visit("copies", copies);
        visit("uncovered", uncovered);
        visit("collided", collided);
        visit("interfered", interfered);
    }
};

} // namespace gr::wlan::phy
