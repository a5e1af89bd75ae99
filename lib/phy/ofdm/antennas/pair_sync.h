// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "joint_detector.h"
#include "phy/ofdm/sync/detector_handover.h"

#include <functional>

namespace gr::wlan::phy {

/// Finds preambles with two antennas, by running the one-antenna stages on each and on their beam.
class pair_sync
{
public:
    /// Runs the CFO Estimator and Symbol Timing, and says whether there is a frame.
    using timing = std::function<bool(const sample_window&, frame_tag&)>;

    /// `input` has to outlive it.
    pair_sync(const antenna_windows& input, timing locate)
        : d_input(input), d_locate(std::move(locate))
    {
    }

    /// The Packet Detector's method.
    void set_detector(const std::string& method);

    /// To `found`, which the first antenna gave, adds the candidates of the second and of both.
    void scan(std::int64_t first, int count, std::vector<candidate>& found);

    /// Whether the candidate is the preamble that was confirmed last.
    bool has_confirmed(const candidate& found) const;

    /// As `timing`, and sets tag.beams.
    bool locate(frame_tag& tag);

private:
    void form_rough_beam(std::int64_t start);
    bool is_found_on_beam(std::int64_t start);

    const antenna_windows& d_input;
    timing d_locate;
    detector_handover d_second;
    joint_detector d_joint;
    std::unique_ptr<packet_detector> d_on_beam;
    std::vector<candidate> d_found, d_found_on_beam;
    sample_window d_beam;
    std::optional<std::int64_t> d_last_start;
};

} // namespace gr::wlan::phy
