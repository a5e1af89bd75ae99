// SPDX-License-Identifier: GPL-3.0-or-later
// Forged OFDM headers, as bits, through their readers, and on through the stages with noise.

#include "forged_headers.h"

#include <phy/json.h>
#include <phy/ofdm/he_decoder.h>

#include <algorithm>
#include <utility>

namespace {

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
    for (int n = 0; n < symbols.symbols() * symbols.tiles(); ++n)
        for (int i = 0; i < fft_size; ++i)
            symbols.data()[n].set(i, any_sample());
    std::copy_n(&symbols[0], symbols.tiles(), &symbols[1]); // which makes the noise seem low
    stages.second_beam = symbols;
    for (int n = 2 * symbols.tiles(); n < symbols.symbols() * symbols.tiles(); ++n)
        turn_symbol(stages.second_beam.data() + n, 1, 1, any_sample().real());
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
        samples.resize(tag.header.duration_samples + read_margin * training.channels());
        for (sample& value : samples)
            value = any_sample();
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

/// What the later stages take on trust.
void check_layout(const forged_header& sent, const frame_tag& tag)
{
    const std::string name = ": " + sent.name();
    const frame_header& header = tag.header;
    const frame_layout& layout = tag.wide_layout.empty() ? tag.layout : tag.wide_layout;
    check(layout_end(layout) <= header.duration_samples * layout[0].channels(),
          "fields outlast their frame" + name);
    // No SIGNAL bounds greenfield, and nothing waits for its end.
    check(header.duration_samples <= longest_frame || sent.kind == family::greenfield,
          "a frame is too long" + name);
    check(std::all_of(layout.begin(), layout.end(), [](field part) { return part.symbols > 0; }),
          "a field is empty" + name);
    std::string text;
    append_json(describe(tag), text);
    check(text.back() == '}' && text.find("nan") == std::string::npos, "bad JSON" + name);
    if (sent.kind == family::he)
        return;
    const field& data = layout.back();
    check(header.unsupported ? !data_field(layout)
                             : data.kind == field_kind::data && data.holds(header.psdu_length) &&
                                   data.symbols % data.space_time_streams == 0 &&
                                   data.spatial_streams <= tag.antennas(),
          "a layout does not suit its header" + name);
}

/// Reads a new header into `tag`, and returns whether it was taken.
bool read_any(family kind, frame_tag& tag)
{
    forged_header sent(kind);
    const verdict outcome = sent.read(tag, 1 + static_cast<int>(below(2)));
    check(outcome != verdict::other_format, "a format disowns its header: " + sent.name());
    if (outcome == verdict::read)
        check_layout(sent, tag);
    return outcome == verdict::read;
}

} // namespace

void fuzz_ht_and_vht_headers(int rounds)
{
    // Decoding takes as long as a thousand headers.
    constexpr int decoded_one_in = 16, most_decoded_symbols = 60;
    int layouts = 0;
    for (int round = 0; round < rounds; ++round)
        for (const family kind : { family::ht, family::greenfield, family::vht })
            if (frame_tag tag; read_any(kind, tag) && !tag.header.unsupported) {
                const field& data = (tag.wide_layout.empty() ? tag.layout : tag.wide_layout).back();
                if (++layouts % decoded_one_in == 0 && data.symbols < most_decoded_symbols)
                    decode_noise(tag);
            }
    check(layouts > rounds / 6, "the fuzzing reaches no layouts");
}

/// Any HE-SIG-A or U-SIG gives fields that fit its frame, and those take any samples.
void fuzz_sig_a(int rounds)
{
    constexpr int most_decoded_samples = 8000;
    const channel_settings settings;
    stage_methods methods;
    frame_decoder stages(settings, methods);
    he_decoder units(methods, stages);
    int decoded = 0;
    for (int round = 0; round < rounds; ++round) {
        frame_tag tag;
        if (!read_any(family::he, tag) || tag.wide_layout.empty())
            continue;
        tag.layout = std::exchange(tag.wide_layout, {});
        tag.header.duration_samples *= tag.layout[0].channels();
        if (tag.header.duration_samples > most_decoded_samples)
            continue;
        methods.set("equalizer", one_in(2) ? "tracking" : "");
        noisy_frame noise(tag);
        check(units.decode(noise, tag).tally.good == 0, "noise is a good HE frame");
        ++decoded;
    }
    check(decoded > rounds / 80, "the fuzzing reaches no HE fields");
}

/// Any HE-SIG-B names the users that Table 27-26 gives it, and only units that its frame has.
void fuzz_sig_b(int rounds)
{
    constexpr int most_counted = 16; // by HE-SIG-A
    he::sig_b_reader reader;
    std::size_t users = 0;
    for (int round = 0; round < rounds; ++round) {
        const int channels = 1 << below(3);
        const int common_users = one_in(8) ? 1 + static_cast<int>(below(most_counted)) : 0;
        const he::sig_b_shape shape{ 0, one_in(2), most_counted, true, common_users };
        const forged_sig_b sent(shape, channels);
        const bool is_cut = one_in(3);
        constexpr std::size_t longest = 2000; // code bits, for 35 users
        sent.give(reader, is_cut ? small_or_large(longest) : longest);
        check(reader.read(shape, channels) <= most_counted + he::most_added_sig_b_symbols,
              "HE-SIG-B needs more symbols than are allowed for");
        check(is_cut || (static_cast<int>(reader.users.size()) == sent.users &&
                         reader.damaged == sent.undefined),
              "HE-SIG-B's users are miscounted");
        for (const he::user& each : reader.users)
            check(plan_of(plan_for(each.unit)).used.size() ==
                          static_cast<std::size_t>(each.unit.tones) &&
                      each.unit.channels == channels && each.sharers >= 1,
                  "HE-SIG-B names a unit that is none");
        users += reader.users.size();
    }
    check(users > 3U * rounds, "the fuzzing reaches no users");
}
