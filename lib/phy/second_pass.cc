// SPDX-License-Identifier: GPL-3.0-or-later

#include "second_pass.h"

#include "phy/frontend/step_clock.h"
#include "phy/interference/disturbance.h"
#include "phy/interference/narrow_probe.h"
#include "receiver_options.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace gr::wlan::phy {
namespace {

// In samples of a channel.
/// A frame that began any earlier than this before another has had its preamble timed.
constexpr int hidden_lead = signal_end + long_prefix;
/// A sender's carrier may leak for this long before a frame and after it.
constexpr int ramp = 2 * symbol_period;
/// To search so many more samples costs less than to begin again.
constexpr int joined_gap = 2048;
/// In steps of a trellis for each sample of the input.
constexpr double credit_per_sample = 8;

} // namespace

std::int64_t second_pass::first_of_interest(const receiver_options& options, std::int64_t sample)
{
    if (options.effort == effort::fast)
        return sample;
    const double ratio = rate_ratio(options);
    // A frame is found under one that was itself found, which came with its search's span.
    const std::int64_t longest = may_receive_dsss(options) ? dsss::longest_frame : longest_frame;
    std::int64_t first = channel_sample(sample, ratio) - longest - search_grid;
    if (options.effort == effort::budget)
        first = floor_to(first, retry_budget::period) - search_grid;
    return static_cast<std::int64_t>(static_cast<double>(first) * ratio);
}

second_pass::second_pass(const receiver_options& options,
                         const channel_settings& settings,
                         const antenna_windows& input,
                         const phy::timeline& origin,
                         counts& tally)
    : timeline(origin),
      d_options(options),
      d_settings(settings),
      d_tally(tally),
      d_ratio(rate_ratio(options)),
      d_ledger(options.bandwidth_hz, d_ratio),
      d_lead(d_ledger.in_input(hidden_lead)),
      d_tools{ cutters_for(input, d_ratio), {}, {} },
      d_budget(credit_per_sample * d_ratio)
{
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

    for (choose_job(); d_plan; choose_job()) {
        if (!d_search)
            begin_search(*d_plan);
        if (!d_search || !d_search->run(d_ledger.frames, d_horizon, timeline))
            break;
        d_ledger.add(d_search->finish(), *d_plan, d_lead);
        d_search.reset();
        follow_up(*d_plan);
        d_plan.reset();
    }

    const std::int64_t earliest = earliest_start();
    const bool is_off = !d_settings.retries && d_jobs.empty() && !d_plan;
    d_ledger.release(is_off ? for_ever : earliest, d_tally, frames);
    d_ledger.forget_before(earliest);
    timeline.pass(earliest);
    step_clock::lap(step::retries);
}

std::int64_t second_pass::earliest_start() const
{
    return std::min({ d_horizon - d_lead, d_jobs.empty() ? for_ever : d_jobs.front().first,
                      d_plan ? d_plan->first : for_ever });
}

std::int64_t second_pass::oldest_needed() const
{
    return earliest_start() - d_ledger.in_input(search::look_back);
}

void second_pass::take(transmission heard)
{
    noted_frame& noted = d_ledger.add(std::move(heard));
    if (!d_settings.retries)
        return;
    if (noted.losses() > 0)
        queue_loss(noted, -for_ever, 1);
    else
        look_under(noted, -for_ever, 1);
}

void second_pass::take(const clue& hint)
{
    d_ledger.add(hint);
    airtime span{ hint.first - d_lead, hint.end, hint.offset_hz, 1 };
    if (hint.what == clue::kind::dsss_sync) {
        queue({ span, job::reason::sync,
                hint.end + d_ledger.in_input(dsss::dsss_receiver::longest_lead) });
        return;
    }
    // What a probe has seen may go on until the next one.
    span.end += d_ledger.in_input(narrow_probe::interval);
    queue({ span, job::reason::narrow, hint.end + d_ledger.in_input(ramp) });
}

void second_pass::queue(job added)
{
    // This matters only when retries have just been turned on.
    added.first = std::max(added.first, d_ledger.closed_until());
    const auto order = [](const job& each) {
        return std::tie(each.first, each.offset_hz, each.end, each.why, each.due);
    };
    const auto is_before = [&](const job& a, const job& b) { return order(a) < order(b); };
    if (added.round <= most_rounds)
        d_jobs.insert(std::upper_bound(d_jobs.begin(), d_jobs.end(), added, is_before), added);
}

/// Nothing is looked for before `floor`.
void second_pass::queue_loss(const noted_frame& lost, std::int64_t floor, int round)
{
    // A header that fails takes little time to try again.
    const bool is_odd = round == 1 && (lost.is_interfered || lost.tally.bad_header > 0);
    const airtime span{ std::max(lost.start_sample - d_lead, floor),
                        lost.start_sample + d_ledger.in_input(ledger::same_start), lost.heard_at_hz,
                        lost.tiles };
    queue({ span, is_odd ? job::reason::odd_loss : job::reason::loss, lost.end_sample, round });
}

/// From now on the frame is subtracted, if it can be.
void second_pass::look_under(noted_frame& frame, std::int64_t floor, int round)
{
    if (!frame.replica)
        return;
    frame.is_subtracted = true;
    const auto length = static_cast<int>(frame.duration_s * d_options.bandwidth_hz);
    for (const auto [first, end] : find_disturbances(frame, length)) {
        const airtime span{ std::max(frame.start_sample + d_ledger.in_input(first) - d_lead, floor),
                            frame.start_sample + d_ledger.in_input(end), frame.heard_at_hz,
                            frame.tiles };
        frame.is_disturbed = true;
        queue({ span, job::reason::disturbance, span.end, round });
    }
}

double& second_pass::credit_at(std::int64_t sample)
{
    return d_settings.budgeted ? d_budget.credit_at(channel_sample(sample, d_ratio), d_settings)
                               : d_unmetered = 1;
}

bool second_pass::is_due(const job& each) const
{
    return d_horizon > std::max(each.first + d_lead, each.due);
}

/// Whether a search may find anything. It notes the cause of a loss, and widens the job to any
/// wider frame that lies on it.
bool second_pass::judge(job& each)
{
    const airtime concerned{ each.first + d_lead, each.due, each.offset_hz, each.tiles };
    bool has_cause = each.why != job::reason::loss && each.why != job::reason::sync;
    for (noted_frame& frame : d_ledger.frames) {
        if (frame.start_sample >= each.due)
            break;
        if (each.is_about_loss() && frame.losses() > 0 && frame.start_sample >= each.first &&
            frame.end_sample == each.due && frame.heard_at_hz == concerned.offset_hz) {
            frame.lost_to = d_ledger.cause_of(frame);
            has_cause = has_cause || frame.lost_to == &counts::interfered;
        }
        if (is_answered_by(frame, each))
            return false;
        if (!frame.is_subtracted || !d_ledger.overlap(frame, concerned))
            continue;
        has_cause = true;
        frame.is_disturbed = frame.is_disturbed || each.is_about_loss();
        if (frame.tiles > each.tiles) {
            each.tiles = frame.tiles;
            each.offset_hz = frame.offset_hz;
        }
    }
    return has_cause;
}

/// For a frame that starts before the job is due.
bool second_pass::is_answered_by(const noted_frame& frame, const job& each) const
{
    // The detector's next window has done better.
    if (each.why == job::reason::sync)
        return frame.dsss_signal_db && frame.start_sample >= each.first;
    // A good frame's own errors tell better what lies under it. Under one that is not decoded,
    // nothing can be found.
    return each.why == job::reason::narrow &&
           (frame.is_subtracted || frame.tally.unsupported > 0) &&
           frame.end_sample + d_ledger.in_input(2 * ramp) > each.due &&
           d_ledger.shares_band(frame, each);
}

/// Makes a plan of the first job that is worth a search, if that is due.
void second_pass::choose_job()
{
    while (!d_plan && !d_jobs.empty() && is_due(d_jobs.front())) {
        job first = d_jobs.front();
        d_jobs.pop_front();
        const bool has_credit = judge(first) && credit_at(first.first) > 0;
        // The later rounds find least for their work.
        if (has_credit && (first.round == 1 || !d_settings.budgeted ||
                           d_budget.is_ahead_at(channel_sample(first.first, d_ratio))))
            d_plan = first;
        else if (first.is_about_loss())
            follow_up(first);
    }
}

/// Joins the jobs close behind it to the plan. Once all of those are known, it begins the search.
void second_pass::begin_search(job& plan)
{
    const std::int64_t boundary =
        d_ledger.in_input(floor_to(channel_sample(plan.first, d_ratio), search_grid) + search_grid);
    const auto limit = [&] { return std::min(plan.end + d_ledger.in_input(joined_gap), boundary); };
    for (auto next = d_jobs.begin(); next != d_jobs.end() && next->first < limit();) {
        if (!is_due(*next))
            return;
        if (job joined = *next; joined.round == plan.round && judge(joined) &&
                                joined.offset_hz == plan.offset_hz && joined.tiles == plan.tiles) {
            plan.end = std::max(plan.end, joined.end);
            next = d_jobs.erase(next);
        } else {
            ++next;
        }
    }
    if (d_horizon <= limit() + d_lead)
        return;
    phy::timeline history = timeline;
    history.pass(plan.first);
    d_search.emplace(d_options, d_settings, d_tools, plan, history, credit_at(plan.first));
}

/// A frame that has just been found may hide another, or be what one was lost to. So may an
/// aggregate with bad MPDUs, which has now had its second try.
void second_pass::follow_up(const job& done)
{
    const auto is_in_span = [&](const noted_frame& each) {
        return each.start_sample >= done.first && each.start_sample < done.end &&
               d_ledger.shares_band(each, done);
    };
    std::vector<airtime> freed;
    for (noted_frame& each : d_ledger.frames)
        if ((std::exchange(each.is_fresh, false) || is_in_span(each)) && each.replica &&
            !each.is_subtracted) {
            look_under(each, done.first, done.round + 1);
            freed.push_back(each.span());
        }
    for (const noted_frame& each : d_ledger.frames)
        if (is_in_span(each) && !each.replica && each.losses() > 0 &&
            std::any_of(freed.begin(), freed.end(),
                        [&](const airtime& span) { return d_ledger.overlap(each, span); }))
            queue_loss(each, done.first, done.round + 1);
}

} // namespace gr::wlan::phy
