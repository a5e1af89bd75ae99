// SPDX-License-Identifier: GPL-3.0-or-later

#include "second_pass.h"

#include "phy/frontend/step_clock.h"
#include "phy/interference/disturbance.h"
#include "phy/interference/narrow_probe.h"

#include <algorithm>
#include <tuple>

namespace gr::wlan::phy {
namespace {

// In samples of a channel.
/// A frame that began any earlier than this before another has had its preamble timed.
constexpr int hidden_lead = signal_end + long_prefix;
/// Two readings of one frame start within this of each other.
constexpr int same_start = symbol_period;
/// Frames that overlap by less do each other no harm.
constexpr int least_overlap = long_prefix;
/// A sender's carrier may leak for this long before a frame and after it.
constexpr int ramp = 2 * symbol_period;
/// To search so many more samples costs less than to begin again.
constexpr int joined_gap = 2048;
/// In steps of a trellis for each sample of the input.
constexpr double credit_per_sample = 8;

/// The counts that a transmission may hold.
constexpr std::array fates{ &counts::candidates, &counts::preambles, &counts::bad_header, &counts::overlapped, &counts::interrupted, &counts::frames, &counts::good, &counts::rescued, &counts::bad_fcs, &counts::unsupported, &counts::copies, &counts::uncovered };

std::int64_t losses_in(const counts& tally)
{
    return tally.bad_fcs + tally.bad_header + tally.overlapped + tally.interrupted;
}

bool holds_mpdu(const transmission& heard, const frame& record)
{
    return std::any_of(heard.frames.begin(), heard.frames.end(), [&](const frame& each) {
        return each.fcs_ok && each.mpdu == record.mpdu;
    });
}

/// Whether `one` has every good MPDU of `other`.
bool holds_all(const transmission& one, const transmission& other)
{
    return std::all_of(other.frames.begin(), other.frames.end(),
                       [&](const frame& each) { return !each.fcs_ok || holds_mpdu(one, each); });
}

} // namespace

std::int64_t second_pass::first_of_interest(const receiver_options& options, std::int64_t sample)
{
    if (options.effort == effort::fast)
        return sample;
    const double ratio = options.input_rate_hz() / options.bandwidth_hz;
    // A frame is found under one that was itself found, which came with its search's span.
    const std::int64_t longest = options.may_receive_dsss() ? dsss::longest_frame : longest_frame;
    std::int64_t first = channel_sample(sample, ratio) - longest - search_grid;
    if (options.effort == effort::budget)
        first = floor_to(first, retry_budget::period) - search_grid;
    return static_cast<std::int64_t>(static_cast<double>(first) * ratio);
}

second_pass::second_pass(const receiver_options& options,
                         const channel_settings& settings,
                         const sample_window& input,
                         const phy::timeline& origin,
                         counts& tally)
    : timeline(origin),
      d_options(options),
      d_settings(settings),
      d_tally(tally),
      d_ratio(options.input_rate_hz() / options.bandwidth_hz),
      d_lead(in_input(hidden_lead)),
      d_tools{ band_cutter(input, d_ratio), {}, {} },
      d_budget(credit_per_sample * d_ratio)
{
}

std::int64_t second_pass::in_input(std::int64_t channel_samples) const
{
    return std::llround(static_cast<double>(channel_samples) * d_ratio);
}

void second_pass::run(pass_results& first, std::vector<frame>& frames)
{
    for (transmission& heard : first.heard)
        take(std::move(heard));
    for (const clue& hint : first.clues)
        take(hint);
    first.heard.clear();
    first.clues.clear();
    d_horizon = first.horizon;

    while ((d_search || plan_search()) && d_search->run(d_frames, d_horizon, timeline)) {
        collect(*d_search);
        d_search.reset();
        close(*std::exchange(d_plan, std::nullopt));
    }
    release(frames);
    step_clock::lap(step::retries);
}

std::int64_t second_pass::earliest_start() const
{
    return std::min({ d_horizon - d_lead, d_jobs.empty() ? for_ever : d_jobs.front().first,
                      d_plan ? d_plan->first : for_ever });
}

std::int64_t second_pass::oldest_needed() const
{
    return earliest_start() - in_input(search::look_back);
}

void second_pass::take(transmission heard)
{
    noted_frame& noted = d_frames.emplace_back(noted_frame{ std::move(heard) });
    const double length = std::max<double>(noted.duration_s * d_options.bandwidth_hz, signal_end);
    noted.end_sample = noted.start_sample + std::llround(length * d_ratio);
    if (!d_settings.retries)
        return;
    if (losses_in(noted.tally) > 0)
        queue_loss(noted, 1);
    else
        look_under(noted, -for_ever, 1);
}

void second_pass::take(const clue& hint)
{
    if (hint.what == clue::kind::plainly_narrow)
        d_plain_clues.push_back(hint);
    // What a probe has seen may go on until the next one.
    const bool is_sync = hint.what == clue::kind::dsss_sync;
    const std::int64_t end = hint.end + (is_sync ? 0 : in_input(narrow_probe::interval));
    queue({ { hint.first - d_lead, end, hint.offset_hz, 1 },
            is_sync ? job::reason::sync : job::reason::narrow,
            hint.end + in_input(is_sync ? dsss::dsss_receiver::longest_lead : ramp) });
}

void second_pass::queue(job added)
{
    const auto order = [](const job& each) {
        return std::tie(each.first, each.offset_hz, each.end, each.why, each.due);
    };
    const auto is_before = [&](const job& a, const job& b) { return order(a) < order(b); };
    if (added.round <= most_rounds)
        d_jobs.insert(std::upper_bound(d_jobs.begin(), d_jobs.end(), added, is_before), added);
}

void second_pass::queue_loss(const noted_frame& lost, int round)
{
    // A header that fails takes little time to try again.
    const bool is_odd = lost.is_interfered || (lost.tally.bad_header > 0 && round == 1);
    const std::int64_t first = lost.start_sample - d_lead;
    queue({ { d_plan && round > 1 ? std::max(first, d_plan->first) : first,
              lost.start_sample + in_input(same_start), lost.heard_at_hz, lost.tiles },
            is_odd ? job::reason::odd_loss : job::reason::loss,
            lost.end_sample,
            round });
}

/// From now on the frame is subtracted, if it can be. Nothing is looked for before `floor`.
void second_pass::look_under(noted_frame& frame, std::int64_t floor, int round)
{
    if (!frame.replica)
        return;
    frame.is_subtracted = true;
    const auto length = static_cast<int>(frame.duration_s * d_options.bandwidth_hz);
    for (const auto [first, end] : find_disturbances(frame, length)) {
        const airtime span{ std::max(frame.start_sample + in_input(first) - d_lead, floor),
                            frame.start_sample + in_input(end), frame.heard_at_hz, frame.tiles };
        frame.is_disturbed = true;
        queue({ span, job::reason::disturbance, span.end, round });
    }
}

bool second_pass::is_due(const job& each) const
{
    return d_horizon > std::max(each.first + d_lead, each.due);
}

/// Joins the first job that is worth a search with those close behind it. Returns whether the
/// search has begun.
bool second_pass::plan_search()
{
    const auto credit_at = [&](std::int64_t first) -> double& {
        return d_settings.budgeted ? d_budget.credit_at(channel_sample(first, d_ratio), d_settings)
                                   : d_unmetered = 1;
    };
    // The later rounds find least for their work.
    const auto can_afford = [&](const job& each) {
        return credit_at(each.first) > 0 &&
               (each.round == 1 || !d_settings.budgeted ||
                d_budget.is_ahead_at(channel_sample(each.first, d_ratio)));
    };
    while (!d_plan) {
        if (d_jobs.empty() || !is_due(d_jobs.front()))
            return false;
        job first = d_jobs.front();
        d_jobs.pop_front();
        if (judge(first) && can_afford(first))
            d_plan = first;
        else if (first.is_about_loss())
            close(first);
    }

    job& plan = *d_plan;
    const std::int64_t boundary =
        in_input(floor_to(channel_sample(plan.first, d_ratio), search_grid) + search_grid);
    const auto limit = [&] { return std::min(plan.end + in_input(joined_gap), boundary); };
    for (auto next = d_jobs.begin(); next != d_jobs.end() && next->first < limit();) {
        if (!is_due(*next))
            return false;
        if (job joined = *next; joined.round == plan.round && judge(joined) &&
                                joined.offset_hz == plan.offset_hz && joined.tiles == plan.tiles) {
            plan.end = std::max(plan.end, joined.end);
            next = d_jobs.erase(next);
        } else {
            ++next;
        }
    }
    if (d_horizon <= limit() + d_lead)
        return false;
    phy::timeline history = timeline;
    history.pass(plan.first);
    d_search.emplace(d_options, d_settings, d_tools, plan, history, credit_at(plan.first));
    return true;
}

bool second_pass::shares_band(const transmission& heard, const airtime& span) const
{
    return std::abs(heard.offset_hz - span.offset_hz) <
           d_options.bandwidth_hz * ((heard.tiles + span.tiles) / 2.0 - (1 - merger::overlapping));
}

bool second_pass::overlap(const noted_frame& frame, const airtime& span) const
{
    return std::min(frame.end_sample, span.end) - std::max(frame.start_sample, span.first) >
               in_input(least_overlap) &&
           shares_band(frame, span);
}

std::int64_t counts::*second_pass::cause_of(const noted_frame& lost) const
{
    const airtime own{ lost.start_sample, lost.end_sample, lost.heard_at_hz, lost.tiles };
    // Interference is plainest just before the frame and after it.
    const auto is_near = [&](const clue& hint) {
        return hint.end > own.first - in_input(narrow_probe::interval) && hint.first < own.end &&
               std::abs(hint.offset_hz - own.offset_hz) < own.tiles * d_options.bandwidth_hz / 2;
    };
    const auto collides = [&](const noted_frame& other) {
        return &other != &lost && !other.is_copy && other.duration_s > 0 && overlap(other, own);
    };
    if (std::any_of(d_plain_clues.begin(), d_plain_clues.end(), is_near))
        return &counts::interfered;
    if (lost.tally.overlapped > 0 || std::any_of(d_frames.begin(), d_frames.end(), collides))
        return &counts::collided;
    return lost.is_interfered ? &counts::interfered : nullptr;
}

/// Whether a search may find anything. It widens the job to any wider frame that lies on it.
bool second_pass::judge(job& each)
{
    const bool is_loss = each.is_about_loss();
    const airtime concerned{ each.first + d_lead, each.due, each.offset_hz, each.tiles };
    bool is_covered = false;
    for (noted_frame& frame : d_frames) {
        if (frame.start_sample >= each.due)
            break;
        if (is_loss && frame.start_sample >= each.first && frame.end_sample == each.due &&
            frame.heard_at_hz == concerned.offset_hz && losses_in(frame.tally) > 0) {
            frame.lost_to = cause_of(frame);
            is_covered = is_covered || frame.lost_to == &counts::interfered;
        }
        // The detector's next window has done better.
        if (each.why == job::reason::sync && frame.dsss_signal_db && frame.start_sample >= each.first)
            return false;
        // A good frame's own errors tell better what lies under it. Under one that is not decoded,
        // nothing can be found.
        if (each.why == job::reason::narrow && (frame.is_subtracted || frame.tally.unsupported > 0) &&
            frame.end_sample + in_input(2 * ramp) > each.due && shares_band(frame, each))
            return false;
        if (!frame.is_subtracted || !overlap(frame, concerned))
            continue;
        is_covered = true;
        frame.is_disturbed = frame.is_disturbed || is_loss;
        if (frame.tiles > each.tiles) {
            each.tiles = frame.tiles;
            each.offset_hz = frame.offset_hz;
        }
    }
    return is_covered || (each.why != job::reason::loss && each.why != job::reason::sync);
}

/// An aggregate with bad MPDUs has had its second try, and may hide something itself.
void second_pass::close(const job& done)
{
    for (auto each = d_frames.begin() + d_released;
         each != d_frames.end() && each->start_sample < done.end; ++each)
        if (each->replica && !each->is_subtracted && each->start_sample >= done.first &&
            overlap(*each, done))
            look_under(*each, done.first, done.round + 1);
}

/// Whether it is only another reading of a frame that we have, or what subtracting has left of it.
bool second_pass::is_known(const transmission& found, std::int64_t floor) const
{
    return std::any_of(d_frames.begin(), d_frames.end(), [&](const noted_frame& each) {
        if (std::abs(each.start_sample - found.start_sample) > in_input(2 * same_start) ||
            each.duration_s == 0)
            return false;
        if (found.tally.good == 0)
            return each.duration_s == found.duration_s ||
                   overlap(each, { found.start_sample, for_ever, found.offset_hz, found.tiles });
        return each.duration_s == found.duration_s && each.replica &&
               (each.start_sample < floor || holds_all(each, found) ||
                (losses_in(each.tally) > 0 && !holds_all(found, each)));
    });
}

/// The first pass's account of the same frame, if it has one that can still be changed.
std::deque<noted_frame>::iterator second_pass::place_of_loss(const transmission& found,
                                                             std::int64_t floor)
{
    auto nearest = d_frames.end();
    std::int64_t least = in_input(same_start);
    for (auto each = d_frames.begin(); each != d_frames.end(); ++each)
        if (const std::int64_t apart = std::abs(each->start_sample - found.start_sample);
            apart <= least && each->start_sample >= floor && losses_in(each->tally) > 0 &&
            (!each->replica || each->duration_s == found.duration_s) &&
            overlap(*each, { found.start_sample, for_ever, found.offset_hz, found.tiles })) {
            least = apart;
            nearest = each;
        }
    return nearest;
}

void second_pass::collect(search& done)
{
    const job& plan = d_plan.value();
    std::vector<noted_frame> added;
    for (transmission& found : done.heard()) {
        // A search of one channel cannot decode a wider frame, although the input may hold it.
        const auto is_part = [&](const frame& record) {
            return record.unsupported && record.width_mhz > 20 * plan.tiles && d_ratio > 1;
        };
        if (found.tally.frames == 0 || found.start_sample < plan.first ||
            std::any_of(found.frames.begin(), found.frames.end(), is_part) ||
            is_known(found, plan.first))
            continue;
        noted_frame& noted = added.emplace_back(noted_frame{ std::move(found) });
        noted.end_sample =
            noted.start_sample + std::llround(noted.duration_s * d_options.input_rate_hz());
        const auto lay_on_it = [&](const noted_frame& other) {
            return done.has_subtracted(other) &&
                   overlap(other, { noted.start_sample, noted.end_sample, noted.offset_hz, noted.tiles });
        };
        const bool was_under = std::any_of(d_frames.begin(), d_frames.end(), lay_on_it);
        const bool is_laid_bare = was_under || done.has_excised();
        noted.lost_to = was_under ? &counts::collided : is_laid_bare ? &counts::interfered : nullptr;
        noted.tally.rescued = noted.tally.good;
        noted.tally.uncovered = is_laid_bare ? noted.tally.good : 0;
        for (frame& record : noted.frames) {
            record.rescued = record.fcs_ok;
            if (is_laid_bare)
                record.found_by = was_under ? "subtraction" : "excision";
        }
    }

    // Interference, or another frame's data, can pass for a preamble. That goes when they do.
    const auto was_phantom = [&](const noted_frame& each) {
        const auto is_same = [&](const transmission& found) {
            return std::abs(found.start_sample - each.start_sample) <= in_input(same_start);
        };
        return losses_in(each.tally) > 0 && each.tally.good == 0 && !each.dsss_signal_db &&
               (done.has_excised() || each.lost_to == &counts::collided) &&
               each.start_sample >= plan.first + d_lead &&
               each.start_sample <= plan.end - in_input(same_start) &&
               each.heard_at_hz == plan.offset_hz && each.tiles == plan.tiles &&
               std::none_of(done.heard().begin(), done.heard().end(), is_same);
    };
    d_frames.erase(std::remove_if(d_frames.begin() + d_released, d_frames.end(), was_phantom),
                   d_frames.end());

    std::vector<airtime> freed;
    for (noted_frame& noted : added) {
        if (const auto lost = place_of_loss(noted, plan.first); lost != d_frames.end())
            d_frames.erase(lost);
        else
            noted.tally.candidates = noted.tally.preambles = 1;
        if (noted.replica) {
            look_under(noted, plan.first, plan.round + 1);
            freed.push_back({ noted.start_sample, noted.end_sample, noted.offset_hz, noted.tiles });
        }
        const auto is_before = [](const noted_frame& a, const noted_frame& b) {
            return std::tie(a.start_sample, a.offset_hz) < std::tie(b.start_sample, b.offset_hz);
        };
        d_frames.insert(std::upper_bound(d_frames.begin(), d_frames.end(), noted, is_before),
                        std::move(noted));
    }
    for (auto each = d_frames.begin() + d_released;
         each != d_frames.end() && each->start_sample < plan.end; ++each)
        if (each->start_sample >= plan.first && !each->replica && losses_in(each->tally) > 0 &&
            std::any_of(freed.begin(), freed.end(),
                        [&](const airtime& span) { return overlap(*each, span); }))
            queue_loss(*each, plan.round + 1);
}

void second_pass::release(std::vector<frame>& frames)
{
    const std::int64_t earliest = earliest_start();
    const bool is_off = !d_settings.retries && earliest == d_horizon - d_lead;
    for (; d_released < d_frames.size(); ++d_released) {
        noted_frame& next = d_frames[d_released];
        if (next.start_sample >= earliest && !is_off)
            break;
        for (const auto count : fates)
            d_tally.*count += next.tally.*count;
        if (next.lost_to != nullptr)
            d_tally.*next.lost_to += losses_in(next.tally);
        if (!next.is_copy)
            std::move(next.frames.begin(), next.frames.end(), std::back_inserter(frames));
        next.frames.clear();
    }
    for (; d_released > 0 && d_frames.front().end_sample < earliest; --d_released)
        d_frames.pop_front();
    while (!d_plain_clues.empty() && d_plain_clues.front().end < earliest - in_input(narrow_probe::interval))
        d_plain_clues.pop_front();
    timeline.pass(earliest);
}

} // namespace gr::wlan::phy
