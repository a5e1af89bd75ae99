// SPDX-License-Identifier: GPL-3.0-or-later

#include "random.h"

#include <phy/json.h>
#include <phy/receiver.h>
#include <phy/workers.h>

#include <array>
#include <atomic>

namespace {

/// The frames and the counts of a run in which `seed` draws the pieces and what happens between.
std::string steered(const std::vector<sample>& capture, receiver_options options, unsigned seed)
{
    std::mt19937 events(seed);
    receiver tested(options);
    std::vector<frame> frames;
    std::string text;
    const auto add_counts = [&] {
        tested.tally().for_each(
            [&](const char* /*name*/, std::int64_t value) { text += std::to_string(value) + ' '; });
    };
    const std::size_t size = capture.size() / options.antennas;
    for (int repeat = 0; repeat < 3; ++repeat)
        for (std::size_t done = 0, count = 0; done < size; done += count) {
            count = std::min<std::size_t>(size - done, events() % 30000);
            tested.push(&capture[done * options.antennas], count, frames);
            const unsigned event = events() % 24;
            if (event == 0)
                tested.mark(1.0, options.frequency_hz);
            else if (event == 1)
                tested.set_effort(static_cast<effort>(events() % 3));
            else if (event == 2)
                tested.set_method("equalizer", events() % 2 == 0 ? "smoothed" : "adaptive");
            else if (event == 3)
                tested.set_tuning(20e6, options.sample_rate_hz, { events() % 2 * 1e6 }, {});
            else if (event == 4)
                tested.catch_up(frames);
            else if (event == 5)
                add_counts();
        }
    tested.finish(frames);
    add_counts();
    for (const frame& record : frames)
        append_json(record, text);
    return text;
}

} // namespace

void test_workers()
{
    for (const int threads : { 1, 2, 5 }) {
        workers pool(threads);
        std::array<int, 3> done{};
        std::atomic<int> seen{ 0 }, faults{ 0 };
        for (int round = 0; round < 2000; ++round) {
            for (int& own : done)
                pool.post(&own, [&, round] {
                    faults += own++ == round ? 0 : 1;
                    ++seen;
                });
            pool.post_after_all([&, round] { faults += seen >= 3 * (round + 1) ? 0 : 1; });
        }
        pool.wait();
        check(faults == 0 && seen == 6000 && !pool.help(), "tasks ran out of order");

        std::string caught;
        bool has_gone_on = false;
        try {
            pool.post(&seen, [] { throw std::runtime_error("the cause"); });
            pool.post_after_all([&] { has_gone_on = true; });
            pool.wait();
        } catch (const std::runtime_error& failure) {
            caught = failure.what();
        }
        check(caught == "the cause" && !has_gone_on, "a task's failure does not reach the caller");
    }
}

void fuzz_threads(const std::vector<sample>& capture, double rate_hz, int antennas, int rounds)
{
    bool has_good = false;
    for (int round = 0; round < rounds; ++round) {
        receiver_options options;
        options.sample_rate_hz = rate_hz;
        options.frequency_hz = one_in(2) ? 2437e6 : 5210e6;
        options.antennas = antennas;
        options.keep_bad = true;
        const auto seed = static_cast<unsigned>(below(1 << 30));
        const std::string alone = steered(capture, options, seed);
        options.threads = 2 + static_cast<int>(below(3));
        check(steered(capture, options, seed) == alone, "threads change the result");
        has_good = has_good || alone.find("\"fcs_ok\":true") != std::string::npos;
    }
    check(has_good, "the fuzzing of threads reaches no frames");
}
