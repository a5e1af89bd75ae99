// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

#include <algorithm>
#include <memory>

namespace gr::wlan::phy {

/// A detector that may be changed in mid-stream. Two methods place the same frame a few samples
/// apart, so the old one runs on a little, or the frame could fall between them.
class detector_handover
{
public:
    void change_to(std::unique_ptr<packet_detector> next)
    {
        if (d_has_scanned)
            d_leaving.push_back({ std::move(d_current), max_timing_error });
        d_current = std::move(next);
        d_has_scanned = false;
    }

    /// As packet_detector::scan, for stretches that follow one another. Replaces `found`.
    void scan(const sample_window& samples,
              std::int64_t first,
              int count,
              std::vector<candidate>& found,
              float* metric)
    {
        found.clear();
        d_current->scan(samples, first, count, found, metric);
        d_has_scanned = true;
        if (d_leaving.empty())
            return;
        for (leaving& old : d_leaving) {
            old.method->scan(samples, first, std::min(count, old.starts_left), found, nullptr);
            old.starts_left -= count;
        }
        while (!d_leaving.empty() && d_leaving.front().starts_left <= 0)
            d_leaving.erase(d_leaving.begin());
        std::sort(found.begin(), found.end(), [](const candidate& a, const candidate& b) {
            return a.start_sample < b.start_sample;
        });
    }

private:
    struct leaving {
        std::unique_ptr<packet_detector> method;
        int starts_left;
    };

    std::unique_ptr<packet_detector> d_current;
    std::vector<leaving> d_leaving;
    bool d_has_scanned = false;
};

} // namespace gr::wlan::phy
