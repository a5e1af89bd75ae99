// SPDX-License-Identifier: GPL-3.0-or-later

#include "sample_stage.h"

#include "frame_tag_codec.h"
#include "ports.h"

#include <gnuradio/block_detail.h>
#include <phy/ofdm/stages.h>

#include <algorithm>

namespace gr::wlan {

std::int64_t start_of(const phy::frame_tag& tag, std::int64_t index)
{
    return index > 0 ? index
                     : std::clamp<std::int64_t>(tag.start_sample, -2 * phy::max_timing_error, 0);
}

sample_stage::sample_stage(bool reads_frames) : d_reads_frames(reads_frames)
{
    buffer_outputs(ports::buffered_samples);
}

void sample_stage::reset()
{
    d_samples = phy::sample_window();
    d_waiting.clear();
    d_tags.clear();
    d_metric.clear();
    d_written = d_ready = 0;
}

void sample_stage::take_tag(const gr::tag_t& tag)
{
    if (!d_reads_frames || tag.key != frame_tag_key()) {
        d_tags.emplace(taken(), tag);
    } else if (std::optional<tagged_frame> frame = parse(tag.value, false)) {
        frame->tag.start_sample = start_of(frame->tag, taken());
        d_waiting.push_back(std::move(*frame));
    }
}

int sample_stage::take(const gr_vector_const_void_star& in, int count)
{
    count = std::min(count, 8192); // stays in the cache
    append(static_cast<const phy::sample*>(in[0]), count);
    d_ready = std::max(d_ready, advance());
    return count;
}

void sample_stage::end_of_input()
{
    d_samples.append_zeros(std::size_t{ 2 } * phy::look_ahead);
    advance();
    d_ready = taken();
}

int sample_stage::give(const gr_vector_void_star& out, int room)
{
    const auto count = static_cast<int>(std::min<std::int64_t>(room, d_ready - d_written));
    if (count == 0)
        return 0;
    std::copy_n(d_samples.at(d_written), count, static_cast<phy::sample*>(out[0]));
    if (out.size() > 1) {
        d_metric.resize(std::max<std::size_t>(d_metric.size(), count));
        std::copy_n(d_metric.begin(), count, static_cast<float*>(out[1]));
        d_metric.erase(d_metric.begin(), d_metric.begin() + count);
    }
    while (!d_tags.empty() && d_tags.begin()->first < d_written + count) {
        const auto index =
            static_cast<int>(std::max<std::int64_t>(d_tags.begin()->first - d_written, 0));
        for (unsigned port = 0; port < out.size(); ++port)
            give_tag(index, d_tags.begin()->second, port);
        d_tags.erase(d_tags.begin());
    }
    d_written += count;
    d_samples.drop_before(d_written - phy::look_back - 2 * phy::max_timing_error);
    return count;
}

void sample_stage::add_frame_tag(std::int64_t start, const pmt::pmt_t& dict)
{
    gr::tag_t tag;
    tag.key = frame_tag_key();
    tag.value = dict;
    d_tags.emplace(start, tag);
}

bool sample_stage::wants_metric() const { return detail()->noutputs() > 1; }

void sample_stage::set_metric(std::int64_t first, const std::vector<float>& values)
{
    const std::int64_t end = first + static_cast<std::int64_t>(values.size());
    if (end <= d_written)
        return;
    d_metric.resize(std::max<std::size_t>(d_metric.size(), end - d_written));
    const std::int64_t from = std::max(first, d_written);
    std::copy(values.begin() + (from - first), values.end(), d_metric.begin() + (from - d_written));
}

std::int64_t sample_stage::next_start() const
{
    return d_waiting.empty() ? d_samples.end() : d_waiting.front().tag.start_sample;
}

std::optional<sample_stage::tagged_frame> sample_stage::next_preamble()
{
    if (d_waiting.empty() || next_start() + phy::look_ahead > d_samples.end())
        return std::nullopt;
    tagged_frame frame = std::move(d_waiting.front());
    d_waiting.pop_front();
    return frame;
}

} // namespace gr::wlan
