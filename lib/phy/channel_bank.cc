// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_bank.h"

#include "phy/frontend/channel_grid.h"
#include "phy/frontend/step_clock.h"
#include "phy/mac/report.h"
#include "receiver_options.h"

#include <algorithm>
#include <utility>

namespace gr::wlan::phy {
namespace {

// Times are in samples of a channel, unless they are said to be the input's.

/// A channel that was heard in one of the finder's periods takes frames until the next one's end,
constexpr int listening_span = 2 * channel_finder::period;
/// and then stays open for the last of them to end.
constexpr int draining = channel_finder::period;
static_assert(draining > longest_frame + static_cast<int>(channel_bank::slice));

/// A frame's fate depends on the one that it starts under, and that one's on the one before.
constexpr int framer_memory = 2 * longest_frame;
static_assert(conditioner::memory + framer_memory <= receiver::piece_look_back);
/// A DSSS frame is not looked for under a good one, and its channel stays open to its end.
constexpr int dsss_memory = dsss::longest_frame + 2 * dsss::dsss_receiver::flush_samples;
static_assert(dsss::finder::latest < dsss::dsss_receiver::latest_notice);

/// Whether the centre is received without being named or heard.
bool presumes_centre(const receiver_options& options)
{
    return !names_channels(options) && !(options.finds_other_channels && rate_ratio(options) > 1);
}

/// A named channel need not lie on the grid that the finders round to.
double named_near(double offset_hz, const receiver_options& options)
{
    for (const double named_hz : options.offsets_hz)
        if (std::abs(named_hz - offset_hz) <= capture_share * options.bandwidth_hz)
            return named_hz;
    return offset_hz;
}

} // namespace

bool is_one_channel(const receiver_options& options)
{
    const auto is_centre = [](double offset_hz) { return offset_hz == 0; };
    return rate_ratio(options) == 1 && options.channels_hz.empty() &&
           std::all_of(options.offsets_hz.begin(), options.offsets_hz.end(), is_centre);
}

std::int64_t channel_bank::piece_start(const receiver_options& options, std::int64_t sample)
{
    std::int64_t first = channel_sample(sample, rate_ratio(options));
    if (options.effort == effort::budget)
        first = floor_to(first - framer_memory, retry_budget::period);
    first -= receiver::piece_look_back;
    if (may_receive_dsss(options))
        first -= dsss_memory;
    if (!is_one_channel(options))
        first -= 2 * conditioner::history * conditioner::cell;
    if (finds_channels(options))
        first -= channel_finder::period + 2 * listening_span + draining;
    if (finds_channels(options) && options.antennas > 1)
        first -= 2 * sidelobe_canceller::history * sidelobe_canceller::cell;
    const auto in_input =
        static_cast<std::int64_t>(static_cast<double>(first) * rate_ratio(options));
    return floor_to(std::max<std::int64_t>(in_input, 0), receiver::piece_grid);
}

channel_bank::channel_bank(const receiver_options& options,
                           const channel_settings& settings,
                           std::int64_t first_sample,
                           const timeline& origin,
                           workers& pool,
                           span named)
    : d_options(options),
      d_settings(settings),
      d_workers(pool),
      d_ratio(rate_ratio(options)),
      d_first(first_sample),
      d_end(first_sample),
      d_now(origin),
      d_at_block(origin),
      d_history(origin),
      d_wide(is_one_channel(options) ? nullptr
                                     : std::make_unique<wide_front_end>(
                                           options, settings, first_sample, pool, d_tally)),
      d_merger(
          options.bandwidth_hz, d_ratio, d_wide && d_wide->receiver ? &*d_wide->receiver : nullptr)
{
    for (const double offset_hz : options.offsets_hz) {
        listen(offset_hz, named.first, named.end);
        // 802.11b is noticed some way into its preamble.
        d_channels.at(offset_hz).runner->listen_for_dsss(named.first - 2 * dsss::detector::interval,
                                                         named.end + dsss::detector::interval);
    }
    if (presumes_centre(options))
        listen(0, -for_ever, finds_channels(options) ? d_wide->period + listening_span : for_ever);
    listen_to_named_frequencies();
}

channel_bank::channel& channel_bank::open(double offset_hz, std::int64_t first)
{
    channel& each = d_channels[offset_hz];
    if (!each.runner) {
        const std::int64_t opening =
            std::max(first - wide_front_end::warm_up, channel_sample(d_first, d_ratio));
        each.runner = std::make_unique<channel_runner>(
            d_options, d_settings, d_wide ? std::optional(offset_hz) : std::nullopt, opening,
            d_history, d_workers);
        if (d_wide)
            each.tuning = d_wide->blocks().tune(offset_hz / d_options.bandwidth_hz);
    }
    return each;
}

void channel_bank::listen(double offset_hz, std::int64_t first, std::int64_t end)
{
    channel& each = open(offset_hz, first);
    each.listens_until = std::max(each.listens_until, end);
    each.runner->listen(first, end);
}

/// Their offsets change with each retune, which may also take them out of the stream.
void channel_bank::listen_to_named_frequencies()
{
    if (d_options.channels_hz.empty())
        return;
    const std::int64_t now = channel_sample(d_end, d_ratio);
    const std::int64_t change = d_end == d_first ? -for_ever : now;
    for (auto& [offset_hz, each] : d_channels)
        if (each.listens_until == for_ever) {
            each.listens_until = now;
            each.runner->at_rest().stop_listening(change);
        }
    const std::optional<double> centre_hz = d_now.frequency_hz();
    for (const double channel_hz : d_options.channels_hz)
        if (centre_hz && std::abs(channel_hz - *centre_hz) < d_options.input_rate_hz() / 2)
            listen(channel_hz - *centre_hz, change, for_ever);
}

void channel_bank::listen_to_heard_channels(wide_front_end& wide, int antenna)
{
    wide_front_end::antenna& own = wide.antennas[antenna];
    const std::int64_t input_end = wide.blocks().input_end(wide.block);
    const bool is_nulled = antenna == 0 && wide.nulled;
    if (is_nulled)
        wide.nulled->extend(input_end);
    const sample_window& samples = is_nulled ? wide.nulled->samples : wide.samples.written[antenna];
    d_at_block.pass(input_end - 1);
    const std::optional<double> centre_hz = d_at_block.frequency_hz();
    const auto end_for = [](std::int64_t start) {
        return floor_to(start, channel_finder::period) + listening_span;
    };
    if (own.dsss_finder) {
        const bool is_wanted = d_settings.dsss_in_any_band ||
                               dsss::may_be_in_band(centre_hz, d_options.input_rate_hz());
        for (const auto& heard : own.dsss_finder->scan(samples, input_end, is_wanted)) {
            const grid_point near =
                nearest_channel(heard.offset_hz, dsss::sample_rate_hz, centre_hz);
            channel& each = open(named_near(near.offset_hz, d_options), heard.start_sample);
            each.listens_for_dsss_until =
                std::max(each.listens_for_dsss_until, end_for(heard.start_sample));
            each.runner->listen_for_dsss(heard.start_sample, end_for(heard.start_sample));
        }
    }
    if (own.finder)
        for (const auto& heard : own.finder->scan(samples, input_end, centre_hz))
            listen(named_near(heard.offset_hz, d_options),
                   heard.start_sample - channel_finder::start_error, end_for(heard.start_sample));
}

/// The centre need not be heard first, unless a channel that overlaps it has been.
void channel_bank::listen_to_centre(wide_front_end& wide)
{
    const std::int64_t now = wide.block * wide.blocks().hop();
    if (!presumes_centre(d_options) || now < wide.period + channel_finder::period)
        return;
    wide.period += channel_finder::period;
    const auto displaces_centre = [&](const auto& entry) {
        return entry.first != 0 && entry.second.listens_until > now &&
               std::abs(entry.first) < merger::overlapping * d_options.bandwidth_hz;
    };
    if (std::none_of(d_channels.begin(), d_channels.end(), displaces_centre))
        listen(0, now, wide.period + listening_span);
}

void channel_bank::push(const antenna_samples& samples,
                        std::size_t count,
                        bool is_last,
                        pass_results& out)
{
    if (d_wide) {
        d_wide->push(samples, count);
        while (d_wide->has_next_block())
            cut_block(*d_wide, for_ever);
    } else {
        d_channels.at(0).runner->push(samples, count);
    }
    for (auto& [offset_hz, each] : d_channels)
        if (each.runner->waiting() >= static_cast<int>(is_last ? 1 : slice / 2))
            each.runner->run();
    merge(d_wide ? d_wide->earliest_unheard() : for_ever, out);
    d_end += static_cast<std::int64_t>(count);
}

void channel_bank::finish(pass_results& out)
{
    if (d_wide) {
        d_wide->finish(d_end);
        const std::int64_t end = channel_sample(d_end, d_ratio);
        while (d_wide->block <= d_wide->blocks().block_of(end - 1))
            cut_block(*d_wide, end);
    }
    for (auto& [offset_hz, each] : d_channels) {
        each.runner->at_rest().end_stream();
        each.runner->run();
    }
    merge(for_ever, out);
    d_workers.post_after_all([this, &out] { d_merger.release(for_ever, out); });
}

void channel_bank::add_counts_to(counts& tally)
{
    tally += std::exchange(d_tally, {});
    for (auto& [offset_hz, each] : d_channels)
        each.runner->at_rest().add_counts_to(tally);
}

bool channel_bank::is_in_frame() const
{
    return std::any_of(d_channels.begin(), d_channels.end(), [](const auto& entry) {
        const channel_receiver& each = entry.second.runner->receiver();
        return each.is_in_ofdm_frame() || each.is_in_dsss_frame();
    });
}

bool channel_bank::has_heard_all_before(std::int64_t sample) const
{
    return std::all_of(d_channels.begin(), d_channels.end(), [&](const auto& entry) {
        return entry.second.runner->receiver().has_heard_all_before(sample);
    });
}

const antenna_windows& channel_bank::input() const
{
    return d_wide ? d_wide->samples.read() : d_channels.at(0).runner->receiver().samples();
}

void channel_bank::keep_from(std::int64_t sample)
{
    (d_wide ? d_kept_from : d_channels.at(0).runner->receiver().kept_from) = sample;
}

/// Gives every channel its samples to the end of the next block, but none from `end` on.
void channel_bank::cut_block(wide_front_end& wide, std::int64_t end)
{
    const int hop = wide.blocks().hop();
    if (finds_channels(d_options)) {
        for (int a = 0; a < d_options.antennas; ++a)
            listen_to_heard_channels(wide, a);
        listen_to_centre(wide);
        step_clock::lap(step::channel_finder);
    } else {
        d_at_block.pass(for_ever);
    }

    end = std::min(end, ++wide.block * hop);
    for (auto next = d_channels.begin(); next != d_channels.end();) {
        channel& each = next->second;
        while (each.runner->end() < end) {
            const std::int64_t first = each.runner->end();
            const std::int64_t stop = std::min(end, floor_to(first, hop) + hop);
            each.runner->push(wide.cut(each.tuning, first), stop - first);
        }
        next = is_over(each, end) ? d_channels.erase(next) : std::next(next);
    }

    wide.pass(end);
    d_history.pass(wide.oldest);
}

/// For a channel that has its samples up to `end`. If so, all that it found has been taken.
bool channel_bank::is_over(channel& each, std::int64_t end)
{
    if (end <= std::max(each.listens_until, each.listens_for_dsss_until) + draining)
        return false;
    each.runner->run();
    d_reports.push_back(each.runner->report());
    channel_receiver& drained = each.runner->at_rest();
    drained.add_counts_to(d_tally);
    return !drained.is_in_dsss_frame();
}

void channel_bank::merge(std::int64_t earliest, pass_results& out)
{
    const std::size_t closing = d_reports.size();
    for (auto& [offset_hz, each] : d_channels)
        d_reports.push_back(each.runner->report());
    const std::int64_t oldest = d_wide ? d_wide->oldest : 0;
    if (d_wide)
        d_wide->samples.publish(oldest, d_workers);

    d_workers.post_after_all(
        [this, &out, earliest, oldest, closing, reports = std::exchange(d_reports, {})]() mutable {
            std::int64_t wide_start = for_ever;
            for (std::size_t n = 0; n < reports.size(); ++n) {
                d_merger.take(*reports[n], out);
                if (n < closing)
                    continue;
                earliest = std::min(earliest, reports[n]->earliest_start);
                wide_start = std::min(wide_start, reports[n]->earliest_wide_start);
            }
            d_merger.release(earliest, out);
            wide_start = std::min(wide_start, d_merger.first_wide_start().value_or(for_ever));
            if (d_wide)
                d_wide->samples.read().drop_before(
                    std::min({ oldest, d_kept_from, d_wide->needed_for(wide_start) }));
        });
}

void channel_bank::mark(const stream_mark& mark)
{
    const bool is_origin = mark.sample <= d_first;
    for (timeline* line : { &d_now, &d_at_block, &d_history }) {
        line->add(mark);
        if (line == &d_now || is_origin || !d_wide)
            line->pass(mark.sample);
    }
    for (auto& [offset_hz, each] : d_channels)
        is_origin ? each.runner->at_rest().set_origin(mark) : each.runner->at_rest().mark(mark);
    if (mark.frequency_hz)
        listen_to_named_frequencies();
}

void channel_bank::set_frequency(std::optional<double> frequency_hz)
{
    for (timeline* line : { &d_now, &d_at_block, &d_history })
        line->set_frequency(frequency_hz);
    for (auto& [offset_hz, each] : d_channels)
        each.runner->at_rest().set_frequency(frequency_hz);
    listen_to_named_frequencies();
}

void channel_bank::set_method(const std::string& stage, const std::string& method)
{
    d_workers.wait();
    for (auto& [offset_hz, each] : d_channels)
        each.runner->at_rest().set_method(stage, method);
    if (d_wide && d_wide->receiver)
        d_wide->receiver->set_method(stage, method);
}

} // namespace gr::wlan::phy
