// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_settings.h"
#include "phy/types.h"

#include <algorithm>

namespace gr::wlan::phy {

/// The work that a receiver may still spend on retries, in steps of a trellis.
class retry_budget
{
public:
    /// It is given out anew on each multiple of this many samples of a channel.
    static constexpr int period = 1 << 20;

    /// A first pass at 54 Mb/s takes 2.7 for each sample.
    explicit retry_budget(double credit_per_sample = 4) : d_full(credit_per_sample * period) {}

    /// For a frame that starts at `sample`, to take its work from. Frames come in order.
    double& credit_at(std::int64_t sample, const channel_settings& settings)
    {
        if (settings.shared_credit != nullptr)
            return *settings.shared_credit;
        if (const std::int64_t start = floor_to(std::max<std::int64_t>(sample, 0), period);
            start > d_start) {
            d_start = start;
            d_credit = d_full;
        }
        return d_credit;
    }

    /// After credit_at(): whether less of it has been spent than of the period.
    bool is_ahead_at(std::int64_t sample) const
    {
        return d_credit * period > d_full * static_cast<double>(d_start + period - sample);
    }

private:
    double d_full, d_credit = 0;
    std::int64_t d_start = -1;
};

} // namespace gr::wlan::phy
