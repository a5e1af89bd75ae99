// SPDX-License-Identifier: GPL-3.0-or-later

#include "ledger.h"

#include "merger.h"
#include "phy/dsss/frame_reader.h"
#include "phy/interference/narrow_probe.h"
#include "phy/mac/report.h"

#include <algorithm>
#include <tuple>

namespace gr::wlan::phy {
namespace {

/// In samples of a channel. Frames that overlap by less do each other no harm.
constexpr int least_overlap = long_prefix;

const frame* good_record(const transmission& heard, const bytes& mpdu)
{
    const auto found =
        std::find_if(heard.frames.begin(), heard.frames.end(),
                     [&](const frame& each) { return each.fcs_ok && each.mpdu == mpdu; });
    return found == heard.frames.end() ? nullptr : &*found;
}

/// Whether `one` has every good MPDU of `other`.
bool holds_all(const transmission& one, const transmission& other)
{
    return std::all_of(other.frames.begin(), other.frames.end(), [&](const frame& each) {
        return !each.fcs_ok || good_record(one, each.mpdu) != nullptr;
    });
}

/// Says in each record how it was found, unless the account `before` had it good already.
void credit(transmission& found, const char* method, const transmission* before)
{
    found.tally.rescued = 0;
    for (frame& record : found.frames) {
        const frame* const old = before != nullptr ? good_record(*before, record.mpdu) : nullptr;
        record.rescued = old != nullptr ? old->rescued : record.fcs_ok;
        if (old != nullptr)
            record.found_by = old->found_by;
        else if (method != nullptr)
            record.found_by = method;
        found.tally.rescued += record.rescued ? 1 : 0;
        found.tally.uncovered += record.fcs_ok && record.found_by ? 1 : 0;
    }
}

} // namespace

std::int64_t ledger::in_input(std::int64_t channel_samples) const
{
    return std::llround(static_cast<double>(channel_samples) * d_ratio);
}

bool ledger::shares_band(const transmission& heard, const airtime& span) const
{
    return std::abs(heard.offset_hz - span.offset_hz) <
           d_bandwidth_hz * ((heard.tiles + span.tiles) / 2.0 - (1 - merger::overlapping));
}

bool ledger::overlap(const noted_frame& frame, const airtime& span) const
{
    return std::min(frame.end_sample, span.end) - std::max(frame.start_sample, span.first) >
               in_input(least_overlap) &&
           shares_band(frame, span);
}

noted_frame ledger::noted(transmission heard) const
{
    const int header = heard.dsss_signal_db ? dsss::frame_reader::look_ahead : header_reader::span;
    const double length = heard.duration_s > 0 ? heard.duration_s * d_bandwidth_hz : header;
    const std::int64_t end = heard.start_sample + std::llround(length * d_ratio);
    return { std::move(heard), end };
}

noted_frame& ledger::add(transmission heard)
{
    return frames.emplace_back(noted(std::move(heard)));
}

void ledger::add(const clue& hint)
{
    if (hint.what == clue::kind::plainly_narrow)
        d_interference.push_back(hint);
}

std::int64_t counts::*ledger::cause_of(const noted_frame& lost) const
{
    const airtime own{ lost.start_sample, lost.end_sample, lost.heard_at_hz, lost.tiles };
    // Interference is plainest just before the frame and after it.
    const auto is_near = [&](const clue& hint) {
        return hint.end > own.first - in_input(narrow_probe::interval) && hint.first < own.end &&
               std::abs(hint.offset_hz - own.offset_hz) < own.tiles * d_bandwidth_hz / 2;
    };
    const auto collides = [&](const noted_frame& other) {
        return &other != &lost && !other.is_copy && other.duration_s > 0 && overlap(other, own);
    };
    if (std::any_of(d_interference.begin(), d_interference.end(), is_near))
        return &counts::interfered;
    if (lost.tally.overlapped > 0 || std::any_of(frames.begin(), frames.end(), collides))
        return &counts::collided;
    return nullptr;
}

void ledger::add(findings found, const airtime& span, std::int64_t margin)
{
    if (!found.has_met_gap)
        drop_phantoms(found, span, margin);
    for (transmission& heard : found.heard) {
        if (!is_news(heard, span))
            continue;
        noted_frame added = noted(std::move(heard));
        const bool was_under =
            std::any_of(found.subtracted.begin(), found.subtracted.end(),
                        [&](const airtime& other) { return overlap(added, other); });
        const char* const excision = found.has_excised ? "excision" : nullptr;
        insert(std::move(added), was_under ? "subtraction" : excision, span.first);
    }
}

/// Interference, or another frame's data, can pass for a preamble. That goes when they do.
void ledger::drop_phantoms(const findings& found, const airtime& span, std::int64_t margin)
{
    const auto was_phantom = [&](const noted_frame& each) {
        const auto is_same = [&](const transmission& heard) {
            return std::abs(heard.start_sample - each.start_sample) <= in_input(same_start);
        };
        const bool was_looked_for = each.start_sample >= span.first + margin &&
                                    each.start_sample <= span.end - in_input(same_start) &&
                                    each.heard_at_hz == span.offset_hz && each.tiles == span.tiles;
        return was_looked_for && each.losses() > 0 && each.tally.good == 0 &&
               !each.dsss_signal_db && (found.has_excised || each.lost_to == &counts::collided) &&
               std::none_of(found.heard.begin(), found.heard.end(), is_same);
    };
    frames.erase(std::remove_if(frames.begin() + d_released, frames.end(), was_phantom),
                 frames.end());
}

bool ledger::is_news(const transmission& found, const airtime& span) const
{
    // A search cannot decode a frame that is wider than itself, although the input may hold it.
    const auto is_part = [&](const frame& record) {
        return record.unsupported && record.width_mhz > 20 * span.tiles && d_ratio > span.tiles;
    };
    return found.tally.frames > 0 && found.start_sample >= span.first &&
           std::none_of(found.frames.begin(), found.frames.end(), is_part) &&
           std::none_of(frames.begin(), frames.end(), [&](const noted_frame& known) {
               return is_reading_of(found, known, span.first);
           });
}

/// Whether it is the known frame, and no better; or what subtracting has left of that. One that
/// starts before `floor` cannot be bettered.
bool ledger::is_reading_of(const transmission& found,
                           const noted_frame& known,
                           std::int64_t floor) const
{
    if (std::abs(known.start_sample - found.start_sample) > in_input(2 * same_start) ||
        known.duration_s == 0)
        return false;
    if (found.tally.good == 0)
        return known.duration_s == found.duration_s || shares_band(found, known.span());
    return known.duration_s == found.duration_s && known.replica &&
           (known.start_sample < floor || holds_all(known, found) ||
            (known.losses() > 0 && !holds_all(found, known)));
}

/// The account of the same frame as lost, if there is one that can still be changed.
std::deque<noted_frame>::iterator ledger::place_of_loss(const noted_frame& found,
                                                        std::int64_t floor)
{
    auto nearest = frames.end();
    std::int64_t least = in_input(same_start);
    for (auto each = frames.begin(); each != frames.end(); ++each)
        if (const std::int64_t apart = std::abs(each->start_sample - found.start_sample);
            apart <= least && each->start_sample >= floor && each->losses() > 0 &&
            !each->is_fresh && (!each->replica || each->duration_s == found.duration_s) &&
            shares_band(found, each->span())) {
            least = apart;
            nearest = each;
        }
    return nearest;
}

void ledger::insert(noted_frame found, const char* method, std::int64_t floor)
{
    if (const auto lost = place_of_loss(found, floor); lost != frames.end()) {
        credit(found, method, &*lost);
        found.tally.candidates = found.tally.preambles = lost->tally.preambles;
        frames.erase(lost);
    } else {
        credit(found, method, nullptr);
        found.tally.candidates = found.tally.preambles = 1;
    }
    found.lost_to = cause_of(found);
    found.is_fresh = true;
    const auto is_before = [](const noted_frame& a, const noted_frame& b) {
        return std::tie(a.start_sample, a.offset_hz) < std::tie(b.start_sample, b.offset_hz);
    };
    const auto place =
        std::upper_bound(frames.begin() + d_released, frames.end(), found, is_before);
    frames.insert(place, std::move(found));
}

void ledger::release(std::int64_t end, counts& tally, std::vector<frame>& out)
{
    for (auto next = frames.begin() + d_released; next != frames.end() && next->start_sample < end;
         ++next, ++d_released) {
        tally += next->tally;
        if (next->lost_to != nullptr)
            tally.*next->lost_to += next->losses();
        if (!next->is_copy)
            std::move(next->frames.begin(), next->frames.end(), std::back_inserter(out));
        next->frames.clear();
        d_closed_until = next->start_sample + 1;
    }
}

void ledger::forget_before(std::int64_t sample)
{
    for (; d_released > 0 && frames.front().end_sample < sample; --d_released)
        frames.pop_front();
    while (!d_interference.empty() &&
           d_interference.front().end < sample - in_input(narrow_probe::interval))
        d_interference.pop_front();
}

} // namespace gr::wlan::phy
