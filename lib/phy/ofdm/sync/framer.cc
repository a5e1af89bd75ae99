// SPDX-License-Identifier: GPL-3.0-or-later

#include "framer.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// A frame may lose this many samples at either end and still decode.
constexpr int slack = 16;
/// A triggered recording drops the silence between frames, and often the short training field too.
constexpr int harmless_overlap = short_field_end + slack;
constexpr int read_margin = frame_source::read_margin;
/// A preamble with this timing metric is stronger than all else that is on the air.
constexpr float dominant_metric = 0.5F;
/// If the power has fallen to this share, the frame before has ended, whatever its header said.
constexpr float ended_share = 0.25F;
/// A preamble with this share of a frame's power leaves too little of that frame to decode.
constexpr float drowning_share = 0.7F;

/// Whether a preamble inside `current` means that it has ended early or is drowned.
bool takes_over(const frame_tag& preamble, const frame_tag& current)
{
    const bool holds_the_air =
        preamble.timing_metric > dominant_metric || preamble.power < ended_share * current.power;
    return holds_the_air || preamble.power * preamble.timing_metric >
                                drowning_share * current.power * current.timing_metric;
}

} // namespace

bool framer::next(frame_source& source,
                  symbol_cutter& cutter,
                  std::int64_t settled,
                  frame_tag& tag,
                  grid<symbol>& symbols)
{
    for (;;) {
        const std::int64_t known =
            d_waiting.empty() ? settled : std::min(settled, d_waiting.front().start_sample + slack);
        drop_if_cut(known);
        if (d_current && (d_waiting.empty() || d_waiting.front().start_sample >=
                                                   end_of(*d_current) - harmless_overlap)) {
            if (settled < end_of(*d_current) + read_margin)
                return false;
            tag = std::move(*d_current);
            d_current.reset();
            cutter.cut(source, tag, symbols);
            return true;
        }
        if (d_waiting.empty()) {
            d_timeline.pass(settled);
            return false;
        }
        if (settled < d_waiting.front().start_sample + header_reader::span + read_margin)
            return false;
        read_header(source, std::move(d_waiting.front()));
        d_waiting.pop_front();
    }
}

void framer::read_header(frame_source& source, frame_tag preamble)
{
    if (d_current && !takes_over(preamble, *d_current)) {
        ++d_tally.overlapped;
        return;
    }
    if (!d_header_reader.read(source, preamble)) {
        const bool cut_off =
            d_stream_end && preamble.start_sample + header_reader::span > *d_stream_end;
        if (on_bad_header && !cut_off)
            on_bad_header(preamble.start_sample);
        else
            ++(cut_off ? d_tally.truncated : d_tally.bad_header);
        return;
    }
    if (d_current)
        ++d_tally.interrupted;
    stamp(preamble);
    d_current = std::move(preamble);
}

/// Drops the current frame if the stream breaks inside it, at or before `known`.
void framer::drop_if_cut(std::int64_t known)
{
    if (!d_current)
        return;
    const std::int64_t last = std::min(known, end_of(*d_current) - slack - 1);
    if (d_timeline.has_mark_by(last)) {
        ++d_tally.gap;
        d_current.reset();
    } else if (d_stream_end && *d_stream_end <= last) {
        ++d_tally.truncated;
        d_current.reset();
    }
}

void framer::stamp(frame_tag& tag)
{
    d_timeline.pass(tag.start_sample + slack);
    tag.time_s = d_timeline.time_s(tag.start_sample, tag.bandwidth_hz);
    tag.frequency_hz = d_timeline.frequency_hz();
}

bool framer::waits_for_wide(const frame_tag& tag) const
{
    return !tag.wide_layout.empty() && tag.wide_layout[0].tiles() <= tiles_in_input;
}

std::int64_t framer::end_of(const frame_tag& tag) const
{
    return tag.start_sample +
           (waits_for_wide(tag) ? tag.header.duration_samples : layout_end(tag.layout));
}

std::int64_t framer::oldest_wide(std::int64_t settled) const
{
    if (d_current && waits_for_wide(*d_current))
        return d_current->start_sample;
    return d_waiting.empty() ? settled : std::min(settled, d_waiting.front().start_sample);
}

std::int64_t framer::oldest_needed(std::int64_t settled) const
{
    return d_current ? d_current->start_sample : oldest_wide(settled);
}

} // namespace gr::wlan::phy
