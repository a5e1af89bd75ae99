// SPDX-License-Identifier: GPL-3.0-or-later

#include "pair_sync.h"

#include "aiming.h"
#include "phy/ofdm/methods.h"
#include "phy/ofdm/sync/long_training.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// The detectors place a frame up to this far apart.
constexpr int detector_spread = 3 * short_period;

} // namespace

void pair_sync::set_detector(const std::string& method)
{
    d_second.change_to(make_method<packet_detector>(method));
    d_on_beam = make_method<packet_detector>(method);
}

void pair_sync::scan(std::int64_t first, int count, std::vector<candidate>& found)
{
    d_second.scan(d_input[1], first, count, d_found, nullptr);
    found.insert(found.end(), d_found.begin(), d_found.end());
    d_found.clear();
    d_joint.scan(d_input, first, count, d_found);
    std::copy_if(d_found.begin(), d_found.end(), std::back_inserter(found),
                 [&](const candidate& each) { return is_found_on_beam(each.start_sample); });
    std::stable_sort(found.begin(), found.end(), [](const candidate& a, const candidate& b) {
        return a.start_sample < b.start_sample;
    });
}

void pair_sync::form_rough_beam(std::int64_t start)
{
    d_beam.restart(start - look_back - detector_spread);
    d_input.extend(rough_beam(d_input, start), start + look_ahead, d_beam);
}

/// The joint detector only tells where to aim. It would take HT's second short field too.
bool pair_sync::is_found_on_beam(std::int64_t start)
{
    form_rough_beam(start);
    d_beam.append_zeros(detector_spread);
    d_found_on_beam.clear();
    d_on_beam->scan(d_beam, start - detector_spread, 2 * detector_spread, d_found_on_beam, nullptr);
    return !d_found_on_beam.empty();
}

bool pair_sync::has_confirmed(const candidate& found) const
{
    return d_last_start && std::abs(found.start_sample - *d_last_start) <= detector_spread;
}

bool pair_sync::locate(frame_tag& tag)
{
    form_rough_beam(tag.start_sample);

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
