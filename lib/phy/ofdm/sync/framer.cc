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
/// If the rest of the power has fallen to this share, a frame has ended, whatever its header said.
constexpr float ended_share = 0.4F;
/// Not even 6 Mb/s survives under a frame that is this many times stronger.
constexpr float drowning_ratio = 2.5F;
/// Among echoes, this share of a frame's own data can pass for a long training field. A true one
/// that is so weak cannot be read until that frame has been subtracted.
constexpr float chance_share = 0.5F;
/// It is this clean only if its beam nulls that frame, and can then be read at once.
constexpr float nulled_metric = 0.7F;
/// A preamble so soon after another is its echo, unless it has a header of its own.
constexpr int longest_echo = symbol_period;
/// At any one time. That bounds the work for each sample.
constexpr int most_frames = 2;

/// On 52 of 64 carriers, neighbouring paths overlap, and the timing metric counts some power twice.
float signal_power(const frame_tag& tag, int antenna)
{
    const float power =
        tag.beams ? static_cast<float>(tag.beams->received.explained(tag.first_beam(), antenna))
                  : tag.power;
    return power * tag.timing_metric * 52 / fft_size;
}

/// Whether `one` has less than this share of the other's power. Antennas may differ in gain, so
/// that is on one of them.
bool is_weaker(const frame_tag& one, const frame_tag& other, float share = 1)
{
    const int antenna = other.main_antenna();
    return signal_power(one, antenna) < share * signal_power(other, antenna);
}

/// An HE MU frame may leave a channel all but empty after its header.
bool has_ended(const frame_tag& frame, const frame_tag& preamble)
{
    // With what the preamble's beam nulls.
    const int antenna = frame.main_antenna();
    const float all = preamble.beams ? static_cast<float>(preamble.beams->received.power[antenna])
                                     : preamble.power;
    return frame.header.he_format != "mu" &&
           all - signal_power(preamble, antenna) < ended_share * signal_power(frame, antenna);
}

/// An aggregate may have whole MPDUs before that, and two antennas may null the other frame.
bool is_drowned(const frame_tag& frame, const frame_tag& preamble)
{
    return signal_power(preamble, 0) > drowning_ratio * signal_power(frame, 0) &&
           !frame.header.aggregate && !frame.beams;
}

bool is_close_behind(const frame_tag& frame, const frame_tag& preamble)
{
    return preamble.start_sample - frame.start_sample < longest_echo;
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
        if (!d_open.empty() && (d_waiting.empty() || !lies_in(d_open[0], d_waiting.front()))) {
            if (settled < end_of(d_open[0]) + read_margin)
                return false;
            tag = std::move(d_open[0]);
            d_open.erase(d_open.begin());
            if (count_if_cut(tag, settled))
                continue;
            cutter.cut(source, tag, symbols);
            return true;
        }
        if (d_waiting.empty()) {
            d_timeline.pass(settled);
            return false;
        }
        const std::int64_t at_hand = settled - d_waiting.front().start_sample - read_margin;
        if (at_hand < d_header_span)
            return false;
        if (read_header(source, d_waiting.front(), at_hand >= header_reader::long_span)) {
            d_waiting.pop_front();
            d_header_span = header_reader::span;
        }
    }
}

bool framer::lies_in(const frame_tag& frame, const frame_tag& preamble) const
{
    return preamble.start_sample < end_of(frame) - harmless_overlap;
}

bool framer::hides(const frame_tag& frame, const frame_tag& preamble) const
{
    return lies_in(frame, preamble) && !has_ended(frame, preamble);
}

/// Returns false if it has to be called again, with more samples.
bool framer::read_header(frame_source& source, frame_tag& preamble, bool has_long_span)
{
    const auto explains_it = [&](const frame_tag& frame) {
        return hides(frame, preamble) && preamble.timing_metric < nulled_metric &&
               is_weaker(preamble, frame, chance_share);
    };
    if (std::any_of(d_open.begin(), d_open.end(), explains_it))
        return true;
    const header_reader::outcome outcome = d_header_reader.read(source, preamble, has_long_span);
    if (outcome == header_reader::outcome::needs_long_span) {
        d_header_span = header_reader::long_span;
        preamble.layout.clear();
        return false;
    }
    if (outcome == header_reader::outcome::damaged) {
        drop_unread(preamble);
    } else if (make_room(preamble)) {
        preamble.header_end =
            std::min(d_header_reader.last_end(), preamble.header.duration_samples);
        stamp(preamble);
        d_open.push_back(std::move(preamble));
    }
    return true;
}

void framer::drop_unread(frame_tag& preamble)
{
    preamble.header.duration_samples = 0;
    const auto hides_it = [&](const frame_tag& frame) { return hides(frame, preamble); };
    if (d_stream_end && preamble.start_sample + d_header_reader.last_span() > *d_stream_end)
        ++d_tally.truncated;
    else if (std::none_of(d_open.begin(), d_open.end(), hides_it))
        drop(preamble, &counts::bad_header);
    else if (!is_close_behind(d_open.back(), preamble))
        drop(preamble, &counts::overlapped);
}

/// Drops the frames that `added` leaves no chance, or else that one.
bool framer::make_room(const frame_tag& added)
{
    if (!d_open.empty() && is_close_behind(d_open.back(), added) &&
        d_open.back().header.duration_samples == added.header.duration_samples) {
        if (!is_weaker(d_open.back(), added))
            return false;
        d_open.pop_back();
    }
    auto weakest = d_open.end();
    int on_air = 0;
    for (auto each = d_open.begin(); each != d_open.end();) {
        const bool overlaps = lies_in(*each, added), ended = has_ended(*each, added);
        if (overlaps && (ended || is_drowned(*each, added))) {
            if (ended)
                each->header.duration_samples =
                    static_cast<int>(added.start_sample - each->start_sample);
            drop(*each, &counts::interrupted);
            each = d_open.erase(each);
            continue;
        }
        if (overlaps && (on_air++ == 0 || is_weaker(*each, *weakest)))
            weakest = each;
        ++each;
    }
    if (on_air < most_frames)
        return true;
    if (is_weaker(added, *weakest)) {
        drop(added, &counts::overlapped);
        return false;
    }
    drop(*weakest, &counts::interrupted);
    d_open.erase(weakest);
    return true;
}

void framer::drop(const frame_tag& tag, cause why)
{
    if (on_drop)
        on_drop(tag, why);
    else
        ++(d_tally.*why);
}

/// Whether the stream breaks inside the frame, at or before `known`.
bool framer::count_if_cut(const frame_tag& frame, std::int64_t known)
{
    const std::int64_t last = std::min(known, needed_end(frame) - slack - 1);
    const bool has_gap = d_timeline.has_mark_by(last);
    if (!has_gap && !(d_stream_end && *d_stream_end <= last))
        return false;
    ++(has_gap ? d_tally.gap : d_tally.truncated);
    return true;
}

void framer::drop_if_cut(std::int64_t known)
{
    const auto is_cut = [&](const frame_tag& frame) { return count_if_cut(frame, known); };
    d_open.erase(std::remove_if(d_open.begin(), d_open.end(), is_cut), d_open.end());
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

/// HE's packet extension carries nothing. A header that is cut may pass its CRC, of 4 bits in HE.
std::int64_t framer::needed_end(const frame_tag& tag) const
{
    const frame_layout& layout = waits_for_wide(tag) ? tag.wide_layout : tag.layout;
    return tag.start_sample + std::max(layout_end(layout) / layout[0].channels(), tag.header_end);
}

std::int64_t framer::oldest_wide(std::int64_t settled) const
{
    for (const frame_tag& frame : d_open)
        if (waits_for_wide(frame))
            return frame.start_sample;
    return d_waiting.empty() ? settled : std::min(settled, d_waiting.front().start_sample);
}

std::int64_t framer::oldest_needed(std::int64_t settled) const
{
    return d_open.empty() ? oldest_wide(settled) : d_open[0].start_sample;
}

} // namespace gr::wlan::phy
