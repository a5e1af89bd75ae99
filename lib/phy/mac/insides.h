// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

#include <algorithm>
#include <string>

namespace gr::wlan::phy {

/// One payload as the stages saw it, in plain arrays. The carriers are those in use, pilots too.
/// 802.11b has one carrier and one stream.
struct insides {
    /// What it takes to measure an OFDM frame from its samples, which count at its own width.
    struct placement {
        int channels = 1, fft_points = 0;
        /// From the frame's start to each symbol, after its prefix.
        std::vector<int> training_offsets, data_offsets;
        int training_window = 0, data_prefix = 0;
        std::vector<sample> rotations; ///< of all that is sent on each carrier
    };

    std::string modulation;
    int bits_per_point = 0, streams = 1;
    std::vector<int> carriers;
    bytes is_pilot;

    // As [symbol][spatial stream][carrier].
    std::vector<sample> points, sent;
    std::vector<float> weights;
    /// The same, and then [bit].
    std::vector<float> soft_bits;
    /// Whether `sent` is encoded again from MPDUs that are all good. If not, it is the likeliest.
    bool is_sent_known = false;

    // OFDM alone.
    int code_rate = 0; ///< k of k / (k + 1)
    int space_time_streams = 1;
    /// As [symbol][carrier], on the scale of the frame's `csi`.
    std::vector<sample> received, received_training;
    /// As [symbol][space-time stream][carrier].
    std::vector<sample> transmitted, transmitted_training;
    placement place;

    /// 802.11b alone: what its carrier loop has taken out of each symbol.
    std::vector<float> carrier_phases;
};

/// Calls `visit(number)` for up to `most` of `count`, evenly spread.
template <typename visitor>
void for_some_of(int count, int most, visitor&& visit)
{
    const int taken = std::min(count, most);
    for (std::int64_t n = 0; n < taken; ++n)
        visit(static_cast<int>((2 * n + 1) * count / (2 * std::int64_t{ taken })));
}

} // namespace gr::wlan::phy
