// SPDX-License-Identifier: GPL-3.0-or-later

#include "merger.h"

#include "phy/ofdm/preamble.h"

#include <algorithm>
#include <tuple>

namespace gr::wlan::phy {
namespace {

/// Channels within this share of the bandwidth both decode the same frame, as a carrier offset.
constexpr double same_channel = 1.0 / 8;

/// The larger, the better. With the same MPDUs decoded, the channel that is nearest to the sender.
auto merit(const transmission& heard)
{
    const float detail = heard.tally.good > 0 ? -std::abs(heard.cfo_hz) : heard.snr_db;
    return std::tuple(heard.tally.good, heard.tally.unsupported, heard.tally.frames > 0, detail,
                      heard.offset_hz);
}

} // namespace

merger::merger(double bandwidth_hz, double ratio, counts& tally)
    : d_bandwidth_hz(bandwidth_hz),
      d_same_start(std::llround(short_field_end * ratio)),
      d_tally(tally)
{
}

bool merger::is_copy_of(const transmission& one, const transmission& other) const
{
    const double apart = std::abs(one.offset_hz - other.offset_hz) / d_bandwidth_hz;
    return apart > 0 && apart < (one.tally.good > 0 ? same_channel : overlapping) &&
           std::abs(one.start_sample - other.start_sample) <= d_same_start &&
           merit(one) < merit(other);
}

void merger::add(transmission heard)
{
    entry added{ std::move(heard) };
    const auto starts_before = [](const entry& each, std::int64_t at) {
        return each.start_sample < at;
    };
    auto near = std::lower_bound(d_waiting.begin(), d_waiting.end(),
                                 added.start_sample - d_same_start, starts_before);
    auto place = near;
    for (; near != d_waiting.end() && near->start_sample <= added.start_sample + d_same_start;
         ++near) {
        added.is_copy = added.is_copy || is_copy_of(added, *near);
        near->is_copy = near->is_copy || is_copy_of(*near, added);
        if (std::tie(near->start_sample, near->offset_hz) <=
            std::tie(added.start_sample, added.offset_hz))
            place = near + 1;
    }
    d_waiting.insert(place, std::move(added));
}

void merger::release(std::int64_t earliest, std::vector<frame>& frames)
{
    for (; !d_waiting.empty() && d_waiting.front().start_sample + d_same_start < earliest;
         d_waiting.pop_front()) {
        entry& next = d_waiting.front();
        if (next.is_copy) {
            ++d_tally.copies;
            continue;
        }
        d_tally.bad_header += next.tally.bad_header;
        d_tally.frames += next.tally.frames;
        d_tally.good += next.tally.good;
        d_tally.rescued += next.tally.rescued;
        d_tally.bad_fcs += next.tally.bad_fcs;
        d_tally.unsupported += next.tally.unsupported;
        std::move(next.frames.begin(), next.frames.end(), std::back_inserter(frames));
    }
}

} // namespace gr::wlan::phy
