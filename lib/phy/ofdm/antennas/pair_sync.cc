// SPDX-License-Identifier: GPL-3.0-or-later

#include "pair_sync.h"

#include "aiming.h"
#include "phy/ofdm/sync/long_training.h"

#include <algorithm>

namespace gr::wlan::phy {

void pair_sync::scan(std::int64_t first, int count, std::vector<candidate>& found)
{
    detector.scan(d_input[1], first, count, d_found, nullptr);
    d_joint.scan(d_input, first, count, d_found);
    found.insert(found.end(), d_found.begin(), d_found.end());
    std::stable_sort(found.begin(), found.end(), [](const candidate& a, const candidate& b) {
        return a.start_sample < b.start_sample;
    });
}

bool pair_sync::has_confirmed(const candidate& found) const
{
    // The detectors place a frame up to three short symbols apart.
    return d_last_start && std::abs(found.start_sample - *d_last_start) <= 3 * short_period;
}

bool pair_sync::locate(frame_tag& tag)
{
    const std::int64_t rough_start = tag.start_sample;
    d_beam.restart(rough_start - look_back);
    d_input.extend(rough_beam(d_input, rough_start), rough_start + look_ahead, d_beam);

    // A short field that is clipped or missing gives a poor beam.
    const frame_tag unread = tag;
    bool is_frame = d_locate(d_beam, tag);
    for (int a = 0; a < most_antennas && !is_frame; ++a)
        is_frame = d_locate(d_input[a], tag = unread);
    if (!is_frame)
        return false;
    d_last_start = tag.start_sample;

    // For the offset, the metric and the power through the beam that is used.
    aim_beams(d_input, tag, 1, d_beam);
    confirm_long_training(d_beam, tag);
    return true;
}

} // namespace gr::wlan::phy
