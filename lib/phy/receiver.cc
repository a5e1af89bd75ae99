// SPDX-License-Identifier: GPL-3.0-or-later

#include "receiver.h"

#include "phy/kernels/denormals.h"
#include "receiver_options.h"
#include "second_pass.h"

#include <cstring>
#include <mutex>
#include <stdexcept>
#include <utility>

namespace gr::wlan::phy {
namespace {

void move_frames(std::vector<frame>& from, std::vector<frame>& to)
{
    if (to.empty())
        to.swap(from);
    std::move(from.begin(), from.end(), std::back_inserter(to));
    from.clear();
}

} // namespace

struct receiver::state {
    explicit state(const receiver_options& wanted) : options(wanted), pool(wanted.threads) {}

    void start(std::int64_t first_sample, const timeline& origin)
    {
        settings.bandwidth_hz = options.bandwidth_hz;
        settings.dsss_in_any_band = asks_for(options, "dsss");
        bank = std::make_unique<channel_bank>(options, settings, first_sample, origin, pool);
        second = std::make_unique<second_pass>(options, settings, bank->input(), origin, tally);
        results = {};
        earliest = earliest_held = second->earliest_start();
        bank->keep_from(second->oldest_needed());
    }

    /// `slice(first, size)` gives that many of each antenna's samples.
    template <typename function>
    void push(function slice, std::size_t count, std::vector<frame>& frames)
    {
        if (finished)
            throw std::logic_error(
                "this stream has been finished; make a new decoder for more samples");
        const denormals_as_zero guard;
        for (std::size_t done = 0; done < count; done += channel_bank::slice) {
            const std::size_t size = std::min(channel_bank::slice, count - done);
            bank->push(slice(done, size), size, done + size == count, results);
            pool.post_after_all([this] { run_second_pass(); });
        }
        give_held(frames);
    }

    void run_second_pass()
    {
        second->run(results, passed);
        bank->keep_from(second->oldest_needed());
        const std::lock_guard guard(held_mutex);
        move_frames(passed, held);
        earliest_held = second->earliest_start();
    }

    antenna_samples by_antenna(const sample* samples, std::size_t count)
    {
        if (options.antennas == 1)
            return { samples, nullptr };
        parted.resize(2 * channel_bank::slice);
        sample *const first = parted.data(), *const second = first + channel_bank::slice;
        for (std::size_t n = 0; n < count; ++n) {
            std::memcpy(first + n, samples + 2 * n, sizeof(sample));
            std::memcpy(second + n, samples + 2 * n + 1, sizeof(sample));
        }
        return { first, second };
    }

    void finish()
    {
        bank->finish(results);
        pool.wait();
        bank->add_counts_to(tally);
        // A frame that the end cuts has been counted, and is not to be found again.
        second->timeline.add({ bank->end(), std::nullopt, std::nullopt });
        run_second_pass();
    }

    void mark(const stream_mark& mark)
    {
        pool.wait();
        bank->mark(mark);
        second->timeline.add(mark);
    }

    void give_held(std::vector<frame>& frames)
    {
        const std::lock_guard guard(held_mutex);
        move_frames(held, frames);
        earliest = earliest_held;
    }

    receiver_options options;
    channel_settings settings;
    counts tally;
    std::vector<sample> parted; ///< a slice of each antenna
    std::unique_ptr<channel_bank> bank;
    pass_results results;
    std::unique_ptr<second_pass> second;
    std::vector<frame> passed;
    std::mutex held_mutex;
    std::vector<frame> held; ///< for the caller's next call
    /// The start of any frame that comes after those, and of any that the caller has yet to get.
    std::int64_t earliest_held = 0, earliest = 0;
    bool finished = false;
    workers pool; ///< the last, so that its threads end before what they use
};

std::int64_t receiver::piece_start(const receiver_options& options, std::int64_t sample)
{
    check_tuning(options);
    return channel_bank::piece_start(options, second_pass::first_of_interest(options, sample));
}

receiver::receiver(const receiver_options& options)
{
    check_tuning(options);
    kernels();
    d_state = std::make_unique<state>(options);
    for (const auto& [stage, method] : options.methods)
        d_state->options.methods[stage] = checked_method(stage, method);
    for (const auto& [stage, names] : method_names())
        d_state->options.methods.try_emplace(stage, names.front());
    set_effort(options.effort);
    set_keep_bad(options.keep_bad);
    d_state->start(options.first_sample, timeline(checked_frequency(options.frequency_hz)));
}

receiver::~receiver() = default;

void receiver::push(const sample* samples, std::size_t count, std::vector<frame>& frames)
{
    const auto slice = [&](std::size_t first, std::size_t size) {
        return d_state->by_antenna(samples + first * options().antennas, size);
    };
    d_state->push(slice, count, frames);
}

void receiver::push(const sample* one,
                    const sample* other,
                    std::size_t count,
                    std::vector<frame>& frames)
{
    const auto slice = [&](std::size_t first, std::size_t /*size*/) {
        return antenna_samples{ one + first, other + first };
    };
    d_state->push(slice, count, frames);
}

bool receiver::catch_up(std::vector<frame>& frames)
{
    const bool had_work = d_state->pool.help();
    d_state->give_held(frames);
    return had_work;
}

void receiver::finish(std::vector<frame>& frames)
{
    if (std::exchange(d_state->finished, true))
        return;
    const denormals_as_zero guard;
    d_state->finish();
    d_state->give_held(frames);
}

void receiver::mark(std::optional<double> time_s, std::optional<double> frequency_hz)
{
    d_state->mark({ d_state->bank->end(), time_s, checked_frequency(frequency_hz) });
}

void receiver::mark_earlier(std::int64_t sample,
                            std::optional<double> time_s,
                            std::optional<double> frequency_hz)
{
    if (d_state->bank->end() != d_state->options.first_sample || sample > d_state->bank->end())
        throw std::logic_error(
            "an earlier mark has to lie before the samples, and come before them");
    d_state->mark({ sample, time_s, checked_frequency(frequency_hz) });
}

void receiver::set_method(const std::string& stage_name, const std::string& method)
{
    const std::string name = checked_method(stage_name, method);
    d_state->pool.wait();
    d_state->options.methods[stage_name] = name;
    d_state->bank->set_method(stage_name, name);
}

void receiver::set_effort(phy::effort effort)
{
    d_state->pool.wait();
    d_state->options.effort = effort;
    d_state->settings.retries = effort != effort::fast;
    d_state->settings.budgeted = effort == effort::budget;
}

void receiver::set_keep_bad(bool keep_bad)
{
    d_state->pool.wait();
    d_state->options.keep_bad = d_state->settings.keep_bad = keep_bad;
}

void receiver::set_observer(const phy::observer* observer)
{
    if (observer == d_state->settings.observer)
        return;
    d_state->pool.wait();
    d_state->settings.observer = observer;
}

void receiver::set_frequency(std::optional<double> frequency_hz)
{
    receiver_options next = d_state->options;
    next.frequency_hz = checked_frequency(frequency_hz);
    check_tuning(next); // outside 2.4 GHz, a rate that only DSSS takes would give nothing
    d_state->pool.wait();
    d_state->bank->set_frequency(frequency_hz);
    d_state->second->timeline.set_frequency(frequency_hz);
    d_state->options.frequency_hz = frequency_hz;
}

void receiver::set_bandwidth(double bandwidth_hz)
{
    const receiver_options& now = d_state->options;
    set_tuning(bandwidth_hz, now.sample_rate_hz, now.offsets_hz, now.channels_hz);
}

void receiver::set_tuning(double bandwidth_hz,
                          std::optional<double> sample_rate_hz,
                          const std::vector<double>& offsets_hz,
                          const std::vector<double>& channels_hz)
{
    receiver_options& now = d_state->options;
    receiver_options next = now;
    next.bandwidth_hz = bandwidth_hz;
    next.sample_rate_hz = sample_rate_hz;
    next.offsets_hz = offsets_hz;
    next.channels_hz = channels_hz;
    check_tuning(next);
    d_state->pool.wait();
    const bool same_rates =
        bandwidth_hz == now.bandwidth_hz && next.input_rate_hz() == now.input_rate_hz();
    const bool same_channels = offsets_hz == now.offsets_hz && channels_hz == now.channels_hz;
    // One channel at its own rate is the same samples at any bandwidth, so nothing is lost.
    const bool only_relabels = is_one_channel(now) && is_one_channel(next);
    if (d_state->finished || only_relabels || (same_rates && same_channels)) {
        now = next;
        d_state->settings.bandwidth_hz = bandwidth_hz;
        return;
    }

    const denormals_as_zero guard;
    d_state->finish();
    const std::int64_t first = d_state->bank->end();
    timeline origin = d_state->bank->now();
    origin.set_origin({ first, origin.time_s(first, now.input_rate_hz()), std::nullopt });
    now = next;
    d_state->start(first, origin);
}

const receiver_options& receiver::options() const { return d_state->options; }

std::int64_t receiver::earliest_start() const { return d_state->earliest; }

const counts& receiver::tally() const
{
    d_state->pool.wait();
    d_state->bank->add_counts_to(d_state->tally);
    return d_state->tally;
}

} // namespace gr::wlan::phy
