// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

namespace gr::wlan::phy {

/// Looks for the short training field on two antennas at once. Its metric is the correlation over
/// 16 samples after whitening, the trace of C^-1 R, so no mixing of the antennas changes it. It
/// thus finds frames that are too weak for either antenna, or that lie under a signal from
/// elsewhere.
class joint_detector
{
public:
    /// As packet_detector::scan.
    void scan(const antenna_windows& input,
              std::int64_t first,
              int count,
              std::vector<candidate>& found);

private:
    void measure(const antenna_windows& input, std::int64_t first, int starts);

    std::vector<float> d_blocks, d_sums;
    std::vector<float> d_metric; ///< for each start
};

} // namespace gr::wlan::phy
