// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/counts.h"
#include "phy/ofdm/stages.h"

namespace gr::wlan::phy {

/// Runs a timing method on each candidate in turn, and lets each preamble through once although
/// several candidates may lead to it. Confirmed starts therefore ascend.
class preamble_filter
{
public:
    explicit preamble_filter(counts& tally) : d_tally(tally) {}

    bool confirm(symbol_timing& method,
                 const sample_window& samples,
                 frame_tag& tag,
                 metric_trace* trace = nullptr)
    {
        if (!method.locate(samples, tag, trace))
            return false;
        if (d_last_start && tag.start_sample <= *d_last_start + long_prefix)
            return false;
        d_last_start = tag.start_sample;
        ++d_tally.preambles;
        return true;
    }

private:
    counts& d_tally;
    std::optional<std::int64_t> d_last_start;
};

} // namespace gr::wlan::phy
