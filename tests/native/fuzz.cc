// SPDX-License-Identifier: GPL-3.0-or-later

#include "check.h"

#include <phy/frontend/observer.h>
#include <phy/json.h>
#include <phy/mac/psdu.h>
#include <phy/ofdm/formats/formats.h>
#include <phy/ofdm/he_decoder.h>
#include <phy/receiver.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace {

std::mt19937_64 generator(3);

std::size_t below(std::size_t limit) { return generator() % limit; }

float any_float()
{
    const auto bits = static_cast<std::uint32_t>(generator());
    float value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

/// Real frames, so that every stage is reached, with a few kinds of damage.
std::vector<sample> damaged(std::vector<sample> samples)
{
    std::normal_distribution<float> normal;
    const float scale = std::pow(10.0F, below(3) == 0 ? static_cast<float>(below(44)) - 25 : 0);
    const float noise = below(2) == 0 ? 0.002F * static_cast<float>(below(50)) : 0;
    for (sample& value : samples)
        value = (value + noise * sample(normal(generator), normal(generator))) * scale;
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

/// With two antennas half of the time, which lets headers name two streams.
frame_tag any_tag()
{
    frame_tag tag;
    if (const covariance white{ { 1, 1 }, 0 }; below(2) == 0)
        tag.beams = { { antenna_alone(0), antenna_alone(1) }, white, white };
    return tag;
}

struct given_header final : header_source {
    axis_powers powers(int /*number*/) override { return { is_turned ? 0.0F : 2, 1 }; }
    std::uint64_t decode(int, std::initializer_list<modulation>, int) override { return bits; }
    std::uint64_t decode_sig_a(bool /*is_repeated*/) override { return bits; }
    std::uint64_t bits = 0;
    bool is_turned = true;
};

struct silence final : frame_source {
    const sample* read(const frame_tag& /*tag*/, int /*offset*/, int /*count*/) override
    {
        return zeros.data();
    }
    std::array<sample, std::size_t{ symbol_period } * most_tiles> zeros{};
};

/// Every stage from the FFT on, and every retry, on a frame of strong noise.
void decode_noise(frame_tag tag)
{
    const channel_settings settings;
    stage_methods methods;
    methods.set("equalizer", below(2) == 0 ? "tracking" : "");
    frame_decoder stages(settings, methods);
    if (!tag.wide_layout.empty())
        tag.layout = std::exchange(tag.wide_layout, {});
    grid<symbol>& symbols = stages.grids.symbols;
    symbols.resize(symbol_count(tag.layout), 1, tag.layout[0].tiles());
    std::normal_distribution<float> normal;
    for (int n = 0; n < symbols.symbols() * symbols.tiles(); ++n)
        for (int i = 0; i < fft_size; ++i)
            symbols.data()[n].set(i, { normal(generator), normal(generator) });
    std::copy_n(&symbols[0], symbols.tiles(), &symbols[1]); // which makes the noise seem low
    stages.second_beam = symbols;
    for (int n = 2 * symbols.tiles(); n < symbols.symbols() * symbols.tiles(); ++n)
        turn_symbol(stages.second_beam.data() + n, 1, 1, normal(generator));
    stages.grids.tag = tag;
    silence source;
    const counts tally = stages.decode(source).tally;
    check(tally.good == 0 && tally.bad_fcs > 0, "noise is not a frame with a bad FCS");
}

/// Noise, but for two long training symbols that are alike. No read may leave the frame's margin.
struct noisy_frame final : frame_source {
    explicit noisy_frame(const frame_tag& tag)
    {
        const field& training = tag.layout[0];
        std::normal_distribution<float> normal;
        samples.resize(tag.header.duration_samples + read_margin * training.channels());
        for (sample& value : samples)
            value = { normal(generator), normal(generator) };
        const auto first = samples.begin() + training.offset - training.advance;
        std::copy_n(first, training.window(), first + training.window());
    }

    const sample* read(const frame_tag& /*tag*/, int offset, int count) override
    {
        check(offset >= 0 && offset + count <= static_cast<int>(samples.size()),
              "a read leaves its frame");
        return &samples[offset];
    }

    std::vector<sample> samples;
};

std::uint64_t with_he_crc(std::uint64_t bits, int count)
{
    bits &= (std::uint64_t{ 1 } << count) - 1;
    return bits | std::uint64_t{ crc8(bits, count) & 15U } << count;
}

/// Any HE-SIG-A with a valid CRC gives fields that fit its frame, and those take any samples.
void fuzz_sig_a(int rounds)
{
    const channel_settings settings;
    stage_methods methods;
    frame_decoder stages(settings, methods);
    he_decoder units(methods, stages);
    int decoded = 0;
    for (int round = 0; round < 40 * rounds; ++round) {
        given_header source;
        source.is_turned = below(2) == 0;
        // Two ands leave most fields small, and so defined.
        source.bits =
            with_he_crc(generator() & generator() & (below(2) == 0 ? ~0ULL : ~0x3800000ULL), 42);
        frame_tag tag = any_tag();
        if (read_he(source, static_cast<int>(1 + below(1 + below(4095))), tag) != verdict::read)
            continue;
        std::string text;
        append_json(describe(tag), text);
        if (tag.wide_layout.empty())
            continue;
        tag.layout = std::exchange(tag.wide_layout, {});
        tag.header.duration_samples *= tag.layout[0].channels();
        check(layout_end(tag.layout) <= tag.header.duration_samples,
              "HE fields outlast their frame");
        if (tag.header.duration_samples > 8000)
            continue;
        methods.set("equalizer", below(2) == 0 ? "tracking" : "");
        noisy_frame noise(tag);
        check(units.decode(noise, tag).tally.good == 0, "noise is a good HE frame");
        ++decoded;
    }
    check(decoded > rounds / 2, "the fuzzing reaches no HE fields");
}

/// Any HE-SIG-B with valid CRCs names only units that its frame has.
void fuzz_sig_b()
{
    he::sig_b_reader reader;
    std::size_t users = 0;
    for (int round = 0; round < 600; ++round) {
        const int channels = 1 << below(3);
        for (std::vector<std::int8_t>& soft : reader.code_bits) {
            soft.clear();
            for (int block = 0; block < 20; ++block) {
                const int count = block > 0 ? 42 : channels < 4 ? 8 : 17;
                const std::uint64_t word = with_he_crc(generator(), count) << tail_bits;
                for (int step = 0; step < count + he::crc_bits + tail_bits; ++step)
                    for (const unsigned taps : { generator_a, generator_b })
                        soft.push_back(__builtin_parityll(word >> step & taps) != 0 ? 20 : -20);
            }
            soft.resize(soft.size() - below(2) * below(soft.size()));
        }
        reader.read({ 0, false, 16, true, 0 }, channels);
        for (const he::user& each : reader.users)
            check(plan_of(plan_for(each.unit)).used.size() ==
                          static_cast<std::size_t>(each.unit.tones) &&
                      each.sharers >= 1,
                  "HE-SIG-B names a unit that is none");
        users += reader.users.size();
    }
    check(users > 2000, "the fuzzing reaches no users");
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
    std::vector<frame> sent;
    receiver clean(tuning);
    const auto antennas = static_cast<std::size_t>(tuning.antennas);
    clean.push(capture.data(), capture.size() / antennas, sent);
    clean.finish(sent);
    std::int64_t good = 0;
    for (int round = 0; round < rounds; ++round) {
        receiver_options options = tuning;
        options.keep_bad = true;
        options.first_sample = static_cast<std::int64_t>(below(2) * below(1000000));
        for (const auto& [stage, names] : method_names())
            if (below(3) == 0)
                options.methods[stage] = names[below(names.size())];
        receiver fuzzed(options);
        const observer observers[] = { { 100 }, {}, { 0, [](const std::string&, insides&) {} } };
        if (round % 2 == 1)
            fuzzed.set_observer(&observers[round / 2 % 3]);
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
        for (const frame& record : frames) {
            std::string text;
            append_json(record, text);
            check(text.back() == '}' && text.find("nan") == std::string::npos, "bad JSON");
            check(!record.fcs_ok ||
                      std::any_of(sent.begin(), sent.end(),
                                  [&](const frame& each) { return each.mpdu == record.mpdu; }),
                  "a frame that was never sent has a good FCS");
        }
    }
    return good;
}

} // namespace

void fuzz_aggregates()
{
    int layouts = 0;
    for (int round = 0; round < 3000; ++round) {
        psdu payload;
        payload.data.resize(1 + below(200));
        for (std::uint8_t& byte : payload.data)
            byte = generator();
        for (std::size_t at = 0; at + 4 <= payload.data.size(); at += 4 * (1 + below(12))) {
            const std::uint64_t word = below(60) << 4;
            const std::uint8_t delimiter[] = { static_cast<std::uint8_t>(word),
                                               static_cast<std::uint8_t>(word >> 8), crc8(word, 16),
                                               0x4e };
            std::memcpy(&payload.data[at], delimiter, 4);
        }
        payload.aggregate = true;
        payload.long_delimiters = below(2) == 0;
        payload.split();
        int end = 0;
        for (const mpdu_span& span : payload.mpdus) {
            check(span.offset >= end && span.length > 0, "MPDUs overlap");
            end = span.offset + span.length;
        }
        check(end > 0 && end <= static_cast<int>(payload.data.size()),
              "an MPDU lies outside its PSDU");

        // Any header with a valid CRC gives a layout that holds its payload.
        const std::uint64_t masks[] = { ~0ULL, 0x3d900ff87ULL, 0x3ff000c0bULL, 0x3ff000403ULL };
        given_header source;
        source.bits = generator() >> 30 & masks[below(4)];
        source.bits |= std::uint64_t{ crc8(source.bits, 34) } << 34;
        for (const auto read_format : { read_ht, read_vht }) {
            frame_tag tag = any_tag();
            tag.header.duration_samples =
                signal_end + symbol_period * static_cast<int>(1 + below(1 + below(1366)));
            if (read_format(source, tag) != verdict::read || tag.header.unsupported)
                continue;
            const field& data = (tag.wide_layout.empty() ? tag.layout : tag.wide_layout).back();
            check(data.kind == field_kind::data && data.holds(tag.header.psdu_length) &&
                      data.symbols % data.space_time_streams == 0 &&
                      tag.header.duration_samples <= longest_frame,
                  "a layout does not suit its header");
            if (++layouts % 16 == 0 && data.symbols < 60)
                decode_noise(tag);
        }
    }
    check(layouts > 500, "the fuzzing reaches no layouts");
}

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
    fuzz_sig_a(rounds + 1);
    fuzz_sig_b();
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
