// SPDX-License-Identifier: GPL-3.0-or-later
// Forged OFDM frames, as samples, through the whole receiver.

#include "forged_frame.h"
#include "fuzzed_receiver.h"

#include <deque>

namespace {

/// For one receiver, so that each meets what the last has left behind.
constexpr int frames_in_turn = 6;
/// In samples of a channel. Longer frames take the time of many, and are let through rarely.
constexpr int usual_duration = 5000, long_duration = 40000;
constexpr int quiet = 700, small_push = 200;
/// Enough for 1024-QAM in two streams.
constexpr float clean_snr_db = 50;
/// [antenna][stream], far from singular.
constexpr sample paths[2][2] = { { 1, 0.3F }, { { 0, 0.4F }, 1 } };

/// Most draws announce nothing that we decode, so two thirds of the time it draws until one does.
void draw_frame(int tiles, int antennas, std::deque<forged_frame>& frames)
{
    const std::size_t wish = below(3);
    constexpr family kinds[] = { family::ht, family::vht, family::he, family::he,
                                 family::greenfield };
    const family kind = kinds[below(std::size(kinds) - (wish > 0 ? 1 : 0))];
    const int longest = one_in(40) ? long_duration : usual_duration;
    for (;; frames.pop_back()) {
        const forged_frame& drawn = frames.emplace_back(forged_header(kind), tiles, antennas);
        if (drawn.duration() <= longest &&
            (wish == 0 || (wish == 1 ? drawn.has_payload() : drawn.has_good_payload())))
            return;
    }
}

void append(forged_frame& sent, int tiles, int antennas, std::vector<sample>& air)
{
    const auto [first, second] = sent.samples();
    for (std::size_t n = 0; n < first.size(); ++n)
        for (int a = 0; a < antennas; ++a)
            air.push_back(paths[a][0] * first[n] + paths[a][1] * second[n]);
    air.resize(air.size() + std::size_t{ quiet } * tiles * antennas);
}

/// In pushes of up to `most` samples.
std::vector<frame> received(const std::vector<sample>& air,
                            const receiver_options& options,
                            const observer* watching,
                            std::size_t most)
{
    receiver fuzzed(options);
    fuzzed.set_observer(watching);
    std::vector<frame> frames;
    const std::size_t size = air.size() / options.antennas;
    for (std::size_t done = 0, count = 0; done < size; done += count) {
        count = std::min(size - done, 1 + below(most));
        fuzzed.push(&air[done * options.antennas], count, frames);
    }
    fuzzed.finish(frames);
    return frames;
}

std::string as_json(const std::vector<frame>& frames)
{
    std::string text;
    for (const frame& record : frames)
        append_json(record, text);
    return text;
}

/// Of a frame that came clean.
void check_arrival(const forged_frame& sent, std::int64_t start, const std::vector<frame>& frames)
{
    constexpr int most_timing_error = 64;
    // Between two channels, their halves may pass for a weak frame, as SIGNAL has only its parity.
    constexpr float ghost_snr_db = 15;
    const std::string name = ": " + sent.header.name();
    int records = 0;
    for (const frame& record : frames)
        if (std::abs(record.start_sample - start) < most_timing_error &&
            record.snr_db > ghost_snr_db) {
            ++records;
            check(sent.outcome == verdict::read && record.format == sent.tag.header.format &&
                      record.he_format == sent.tag.header.he_format &&
                      record.width_mhz == sent.tag.header.width_mhz,
                  "a header on the air is not read as its bits are" + name);
        }
    // All of HE-SIG-B's users may be impossible ones.
    check(records > 0 || sent.outcome != verdict::read || sent.tag.header.he_format == "mu",
          "a frame is not reported" + name);
    for (const bytes& mpdu : sent.mpdus)
        check(!sent.is_whole || has_good(frames, mpdu), "a clean payload is lost" + name);
}

} // namespace

/// SIGNAL may end before the training that HT-SIG announces.
void test_sounding_with_short_signal()
{
    constexpr bit_field all{ 0, 30 }, rest{ 30, 4 }, mcs{ 0, 7 }, is_40_mhz{ 7, 1 };
    forged_header header(family::ht);
    header.length = 1;
    header.set(all, 0);
    header.set(rest, 0);
    header.set(mcs, 24);
    header.set(is_40_mhz, 1);
    forged_frame sent(header, 2, 1);
    // HT-SIG, short training, and a long training symbol for each of four streams.
    check(sent.duration() == signal_end + (2 + 1 + 4) * symbol_period,
          "a sounding frame ends before its training");

    std::vector<sample> air(2 * quiet);
    append(sent, 2, 1, air);
    for (sample& value : air)
        value += 0.003F * any_sample();
    receiver_options options;
    options.sample_rate_hz = 40.0001e6;
    const std::vector<frame> frames = received(air, options, nullptr, small_push);
    check(frames.size() == 1 && frames[0].csi.size() == plan_of(carrier_plan::ht_40).used.size(),
          "a sounding frame gives no channel");
    const auto [least, most] = std::minmax_element(
        frames[0].csi.begin(), frames[0].csi.end(),
        [](sample one, sample other) { return power_of(one) < power_of(other); });
    check(power_of(*least) > power_of(*most) / 2, "a sounding frame's flat channel is not flat");
}

void fuzz_ofdm_air(int rounds)
{
    std::int64_t good = 0;
    for (int round = 0; round < rounds; ++round) {
        const int tiles = 1 << below(3), antennas = 1 + static_cast<int>(below(2));
        std::deque<forged_frame> sent;
        std::vector<std::int64_t> starts;
        std::vector<bytes> mpdus;
        std::vector<sample> air(std::size_t{ quiet } * tiles * antennas);
        for (int n = 0; n < frames_in_turn; ++n) {
            draw_frame(tiles, antennas, sent);
            starts.push_back(static_cast<std::int64_t>(air.size()) / antennas);
            append(sent.back(), tiles, antennas, air);
            mpdus.insert(mpdus.end(), sent.back().mpdus.begin(), sent.back().mpdus.end());
        }

        receiver_options options;
        options.sample_rate_hz = 20e6 * tiles;
        options.antennas = antennas;
        options.keep_bad = true;
        const bool is_clean = round % 2 == 0;
        if (!is_clean) {
            draw_methods(options);
            // At a rate that is a little off, wide frames are cut out of the input.
            *options.sample_rate_hz *= one_in(2) ? 1 : 1.000001;
            // An echo so late is a collision, for the second pass.
            const std::size_t delay = below(air.size() / antennas) * antennas;
            for (std::size_t n = one_in(2) ? air.size() : 0; n-- > delay;)
                air[n] += 0.3F * air[n - delay];
        }
        const float snr_db = is_clean ? clean_snr_db : static_cast<float>(5 + below(30));
        const float noise = std::pow(10.0F, -snr_db / 20) / std::sqrt(2.0F);
        for (sample& value : air)
            value += noise * any_sample();

        const observer* const watching = any_observer();
        const std::vector<frame> frames = received(air, options, watching, SIZE_MAX);
        for (const frame& record : frames) {
            check_frame(record, mpdus);
            good += record.fcs_ok ? 1 : 0;
        }
        options.threads = 1 + static_cast<int>(below(3));
        // A read past a frame's samples stays inside their buffer, where no sanitizer sees it.
        check(is_clean || as_json(received(air, options, watching, small_push)) == as_json(frames),
              "the frames depend on the chunking or the threads");
        for (int n = 0; is_clean && n < frames_in_turn; ++n)
            check_arrival(sent[n], starts[n], frames);
    }
    check(good >= rounds, "the forged frames reach no payloads");
}
