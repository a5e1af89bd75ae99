// SPDX-License-Identifier: GPL-3.0-or-later
// Real frames with damaged samples, through the whole receiver.

#include "fuzzed_receiver.h"

#include <cstring>

namespace {

float any_float()
{
    const auto bits = static_cast<std::uint32_t>(draws());
    float value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

/// Real frames, so that every stage is reached, with a few kinds of damage.
std::vector<sample> damaged(std::vector<sample> samples)
{
    const float scale = std::pow(10.0F, below(3) == 0 ? static_cast<float>(below(44)) - 25 : 0);
    const float noise = below(2) == 0 ? 0.002F * static_cast<float>(below(50)) : 0;
    for (sample& value : samples)
        value = (value + noise * any_sample()) * scale;
    for (std::size_t faults = below(12); faults > 0; --faults) {
        const std::size_t count = 1 + below(std::size_t{ 1 } << below(12));
        const std::size_t first = below(samples.size() - count),
                          other = below(samples.size() - count);
        const std::size_t kind = below(7);
        const float level = any_float();
        for (std::size_t n = 0; n < count; ++n) {
            sample& value = samples[first + n];
            const sample choices[] = { { any_float(), any_float() },
                                       0,
                                       level,
                                       value * level,
                                       samples[other + n],
                                       value + scale * phasor(0.3 * static_cast<double>(n)),
                                       value + 0.15F * samples[other + n] };
            value = choices[kind];
        }
    }
    samples.resize(samples.size() - below(4000));
    return samples;
}

/// Each antenna is damaged by itself.
std::vector<sample> damaged(const std::vector<sample>& capture, std::size_t antennas)
{
    std::vector<sample> mixed(capture.size());
    for (std::size_t a = 0; a < antennas; ++a) {
        std::vector<sample> own(capture.size() / antennas);
        for (std::size_t n = 0; n < own.size(); ++n)
            own[n] = capture[n * antennas + a];
        own = damaged(std::move(own));
        mixed.resize(std::min(mixed.size(), own.size() * antennas));
        for (std::size_t n = a; n < mixed.size(); n += antennas)
            mixed[n] = own[n / antennas];
    }
    return mixed;
}

/// Returns how many frames are good.
std::int64_t fuzz(const std::vector<sample>& capture, const receiver_options& tuning, int rounds)
{
    std::vector<frame> whole;
    receiver clean(tuning);
    const auto antennas = static_cast<std::size_t>(tuning.antennas);
    clean.push(capture.data(), capture.size() / antennas, whole);
    clean.finish(whole);
    std::vector<bytes> sent;
    for (const frame& each : whole)
        sent.push_back(each.mpdu);
    std::int64_t good = 0;
    for (int round = 0; round < rounds; ++round) {
        receiver_options options = tuning;
        options.keep_bad = true;
        options.first_sample = static_cast<std::int64_t>(below(2) * below(1000000));
        draw_methods(options);
        receiver fuzzed(options);
        fuzzed.set_observer(any_observer());
        const std::vector<sample> samples = damaged(capture, antennas);
        const std::size_t size = samples.size() / antennas;
        std::vector<frame> frames;
        for (std::size_t done = 0, count = 0; done < size; done += count) {
            count = std::min(size - done, below(9000));
            fuzzed.push(samples.data() + done * antennas, count, frames);
            if (below(20) == 0)
                fuzzed.mark(1.0, 5e9);
        }
        fuzzed.finish(frames);
        good += fuzzed.tally().good;
        for (const frame& record : frames)
            check_frame(record, sent);
    }
    return good;
}

} // namespace

void fuzz_receiver(const std::vector<sample>& capture, int rounds)
{
    check(fuzz(capture, {}, rounds) > rounds, "the fuzzing reaches no frames");
}

void fuzz_wide_frames(const std::vector<sample>& capture, int rounds)
{
    // At a rate that is a little off, the frames go through the channelizer too.
    std::int64_t good = 0;
    for (const double rate_hz : { 80e6, 80.0001e6 }) {
        receiver_options tuning;
        tuning.sample_rate_hz = rate_hz;
        good += fuzz(capture, tuning, rounds / 2 + 3);
    }
    check(good > rounds, "the fuzzing reaches no wide frames");
}

void fuzz_two_streams(const std::vector<sample>& pairs, int rounds)
{
    receiver_options tuning;
    tuning.antennas = 2;
    tuning.sample_rate_hz = 80e6;
    check(fuzz(pairs, tuning, rounds + 6) > rounds, "the fuzzing reaches no two streams");
}

void fuzz_two_antennas(const std::vector<sample>& capture, int rounds)
{
    std::vector<sample> pairs;
    for (const sample each : capture)
        pairs.insert(pairs.end(), { each, each * sample(0.3F, 0.7F) });
    receiver_options tuning;
    tuning.antennas = 2;
    check(fuzz(pairs, tuning, rounds + 2) > rounds,
          "the fuzzing reaches no frames on two antennas");
}

void fuzz_he(const std::vector<sample>& capture, int rounds)
{
    check(fuzz(capture, {}, rounds + 8) > rounds, "the fuzzing reaches no HE frames");
}

void fuzz_dsss(const std::vector<sample>& capture, int rounds)
{
    // The second rate has the finder look too.
    std::int64_t good = 0;
    for (const double rate_hz : { 20e6, 20.0001e6 }) {
        receiver_options tuning;
        tuning.sample_rate_hz = rate_hz;
        tuning.listen_for = { "dsss" };
        good += fuzz(capture, tuning, rounds / 2 + 3);
    }
    check(good > rounds, "the fuzzing reaches no DSSS frames");
}
