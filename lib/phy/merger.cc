// SPDX-License-Identifier: GPL-3.0-or-later

#include "merger.h"

#include "phy/dsss/symbols.h"
#include "phy/ofdm/preamble.h"

#include <algorithm>
#include <tuple>

namespace gr::wlan::phy {
namespace {

/// Channels within this share of the bandwidth both decode the same frame, as a carrier offset.
constexpr double same_channel = 1.0 / 8;
/// Of 160 MHz.
constexpr int most_parts = 8;
/// What 802.11b sends beyond its main lobe is this far down, even with no filter at all.
constexpr float side_lobe_db = 10;

/// A phantom's two long training symbols have little in common, which passes for an SNR under this.
constexpr float least_true_snr_db = 0;

/// The larger, the better. With the same MPDUs decoded, the channel that is nearest to the sender.
auto merit(const transmission& heard)
{
    const float detail = heard.tally.good > 0 ? -std::abs(heard.cfo_hz) : heard.snr_db;
    return std::tuple(heard.tally.good, heard.tally.unsupported, heard.duration_s > 0, detail,
                      heard.offset_hz);
}

/// Whether two transmissions that start together on neighbouring channels are one, sent on both.
bool is_same_frame(const ofdm_transmission& one, const ofdm_transmission& other)
{
    if (one.tally.bad_header > 0 || other.wide)
        return one.tally.good == 0 && other.tally.bad_header == 0;
    const auto is_in_other = [&](const frame& own) {
        return own.fcs_ok && std::any_of(other.frames.begin(), other.frames.end(),
                                         [&](const frame& each) { return each.mpdu == own.mpdu; });
    };
    return one.duration_s == other.duration_s &&
           (one.tally.good == 0 || std::any_of(one.frames.begin(), one.frames.end(), is_in_other));
}

/// Of two readings of 802.11b that start together, whether the first is the lesser of one frame's.
bool is_dsss_copy(const transmission& one, const transmission& other, double input_rate_hz)
{
    // A channel that holds only a frame's edge may take an alias for its carrier.
    const auto is_in_tune = [](const transmission& heard) {
        return heard.offset_hz == heard.heard_at_hz;
    };
    const bool is_alias = one.tally.good > 0 && is_in_tune(one) != is_in_tune(other);
    const auto rank = [&](const transmission& heard) {
        return std::tuple(heard.tally.good, heard.tally.frames, is_alias && is_in_tune(heard),
                          heard.dsss_signal_db);
    };
    if (!(rank(one) < rank(other)) ||
        (one.tally.bad_header == 0 && one.duration_s != other.duration_s))
        return false;
    if (one.tally.good == 0)
        return true;
    // A channel at the input's edge reaches round to the other edge.
    const double apart_hz =
        std::abs(std::remainder(one.offset_hz - other.offset_hz, input_rate_hz));
    // A side lobe decodes as if it came from a channel that is a multiple of the chip rate away.
    const bool is_side_lobe =
        one.dsss_signal_db < other.dsss_signal_db.value_or(0) - side_lobe_db ||
        std::abs(std::remainder(apart_hz, dsss::chip_rate_hz)) < 0.5e6;
    return one.frames.front().mpdu == other.frames.front().mpdu &&
           (apart_hz < merger::overlapping * dsss::sample_rate_hz || is_side_lobe || is_alias);
}

/// As merit(), among the copies that a sender made.
auto strength(const ofdm_transmission& heard)
{
    return std::tuple(heard.wide != nullptr, heard.tally.good, heard.tally.unsupported,
                      heard.tally.frames > 0, heard.snr_db, heard.offset_hz);
}

} // namespace

merger::merger(double bandwidth_hz, double ratio, wide_receiver* wide)
    : d_bandwidth_hz(bandwidth_hz),
      d_ratio(ratio),
      d_same_start(std::llround(short_field_end * ratio)),
      d_wide(wide)
{
}

std::optional<int> merger::channels_apart(const entry& one, const entry& other) const
{
    // Each part times its own first path, and those lie within a prefix of each other.
    const double apart = std::abs(one.offset_hz - other.offset_hz) / d_bandwidth_hz;
    const auto whole = static_cast<int>(std::lround(apart));
    const bool is_together = static_cast<double>(std::abs(one.start_sample - other.start_sample)) <=
                             long_prefix * d_ratio;
    return is_together && whole < most_parts && std::abs(apart - whole) < same_channel
               ? std::optional(whole)
               : std::nullopt;
}

bool merger::is_copy_of(const entry& one, const entry& other) const
{
    if (one.is_settled || other.is_settled)
        return false;
    if (one.dsss_signal_db || other.dsss_signal_db)
        return one.dsss_signal_db && other.dsss_signal_db &&
               is_dsss_copy(one, other, d_ratio * d_bandwidth_hz);
    // Which parts belong to which wide frame is known only when it is decoded.
    if (channels_apart(one, other) > 0)
        return !one.wide && is_same_frame(one, other) && strength(one) < strength(other);
    const double apart = std::abs(one.offset_hz - other.offset_hz) / d_bandwidth_hz;
    return apart > 0 && apart < (one.tally.good > 0 ? same_channel : overlapping) &&
           std::abs(one.start_sample - other.start_sample) <= d_same_start &&
           merit(one) < merit(other);
}

void merger::take(channel_report& report, pass_results& out)
{
    for (ofdm_transmission& heard : report.heard)
        insert({ std::move(heard) });
    out.clues.insert(out.clues.end(), report.clues.begin(), report.clues.end());
    report.heard.clear();
    report.clues.clear();
}

void merger::insert(entry added)
{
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

/// Puts a whole frame in the place of the first entry, or of another part that starts with it.
void merger::receive_wide_frame()
{
    using part = std::deque<entry>::iterator;
    const entry& first = d_waiting.front();
    std::vector<part> parts;
    for (auto each = d_waiting.begin();
         each != d_waiting.end() && each->start_sample <= first.start_sample + d_same_start; ++each)
        if (each->wide && !each->is_copy && channels_apart(first, *each) &&
            each->duration_s == first.duration_s)
            parts.push_back(each);

    // A part in a fade may be timed badly, so the one in the middle counts.
    const part chosen = parts[(parts.size() - 1) / 2];
    const int tiles = chosen->wide->tag.wide_layout[0].tiles();
    const auto [lowest, highest] =
        std::minmax_element(parts.begin(), parts.end(), [](const part& a, const part& b) {
            return a->offset_hz < b->offset_hz;
        });
    const bool has_all_parts =
        static_cast<int>(parts.size()) == tiles && channels_apart(**lowest, **highest) == tiles - 1;
    const int tile = has_all_parts ? channels_apart(**lowest, *chosen).value_or(0)
                                   : d_wide->locate(chosen->wide->tag, chosen->offset_hz);
    const double centre_hz = chosen->offset_hz - d_bandwidth_hz * middle_of(tile, tiles) / fft_size;

    const std::int64_t duration = std::llround(chosen->wide->tag.header.duration_samples * d_ratio);
    note(d_wide_frames, first,
         { chosen->start_sample + duration, centre_hz, tiles * d_bandwidth_hz });

    entry whole{ { d_wide->receive(std::move(*chosen->wide), chosen->offset_hz, centre_hz),
                   nullptr } };
    whole.is_settled = true;
    whole.around.quiet = chosen->around.quiet;
    for (const part& each : parts) {
        each->is_copy = std::abs(each->offset_hz - centre_hz) < tiles * d_bandwidth_hz / 2;
        whole.around.quiet = std::min(whole.around.quiet, each->around.quiet);
        whole.around.before += each->around.before / static_cast<float>(parts.size());
        whole.around.after += each->around.after / static_cast<float>(parts.size());
    }
    d_waiting.erase(chosen);
    insert(std::move(whole));
}

void merger::note(std::vector<airtime>& frames, const entry& heard, const airtime& taken)
{
    const auto has_ended = [&](const airtime& each) {
        return each.end_sample <= heard.start_sample;
    };
    frames.erase(std::remove_if(frames.begin(), frames.end(), has_ended), frames.end());
    frames.push_back(taken);
}

bool merger::lies_in(const std::vector<airtime>& frames, const entry& heard)
{
    return std::any_of(frames.begin(), frames.end(), [&](const airtime& each) {
        return heard.start_sample < each.end_sample &&
               std::abs(heard.offset_hz - each.centre_hz) < each.width_hz / 2;
    });
}

/// A channel between two of its parts hears a wide frame too, and makes nothing of it. And echoes
/// can make a stretch of 802.11b pass for an OFDM preamble, and even for its header, as can a few
/// narrow resource units.
bool merger::is_phantom(const entry& heard) const
{
    return (heard.tally.bad_header > 0 && !heard.is_settled && lies_in(d_wide_frames, heard)) ||
           (heard.tally.good + heard.tally.unsupported == 0 && !heard.dsss_signal_db &&
            lies_in(d_mimics, heard));
}

std::optional<std::int64_t> merger::first_wide_start() const
{
    for (const entry& each : d_waiting)
        if (each.wide)
            return each.start_sample;
    return std::nullopt;
}

void merger::release(std::int64_t earliest, pass_results& out)
{
    out.horizon = earliest < for_ever ? earliest - d_same_start : for_ever;
    while (!d_waiting.empty() && d_waiting.front().start_sample < out.horizon) {
        entry& next = d_waiting.front();
        if (next.wide && !next.is_copy) {
            receive_wide_frame();
            continue;
        }
        if (next.is_copy) {
            next.tally = {};
            next.tally.copies = 1;
            // Each channel has its own part of a duplicate to subtract, but 802.11b is sent once.
            if (next.dsss_signal_db)
                next.replica.reset();
        } else if (is_phantom(next)) {
            // A true frame among them is counted when the second pass finds it.
            const bool has_header = next.duration_s > 0 && next.snr_db > least_true_snr_db;
            next.frames.clear();
            next.tally = {};
            next.tally.overlapped = has_header ? 1 : 0;
        } else if ((next.dsss_signal_db || next.has_narrow_units) && next.tally.good > 0) {
            const std::int64_t duration = std::llround(next.duration_s * d_bandwidth_hz * d_ratio);
            const double width_hz = (next.tiles - 1 + 2 * overlapping) * d_bandwidth_hz;
            note(d_mimics, next, { next.start_sample + duration, next.offset_hz, width_hz });
        }
        out.heard.push_back(std::move(next));
        d_waiting.pop_front();
    }
}

} // namespace gr::wlan::phy
