// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

#include "phy/mac/psdu.h"

namespace gr::wlan::phy {
namespace {

constexpr int signal_end = long_field_end + symbol_period;
/// As long as SIGNAL can announce: 5.484 ms.
constexpr int longest_frame = signal_end + 1366 * symbol_period;
constexpr int usual_advance = 4;

struct mode {
    phy::modulation modulation;
    phy::code_rate code_rate;
};

int take(std::uint64_t bits, int first, int count)
{
    return static_cast<int>(bits >> first & ((1U << count) - 1));
}

field make_field(
    field_kind kind, int symbols, int start, carrier_plan carriers, int first_pilot = 0)
{
    return { kind,     symbols,          start + long_prefix, long_prefix, usual_advance,
             carriers, modulation::bpsk, code_rate::half,     first_pilot };
}

/// Appends `data`, as long as the PSDU needs, and sets the rate and the duration.
void add_data(field data, const mode& coding, frame_tag& tag)
{
    data.modulation = coding.modulation;
    data.code_rate = coding.code_rate;
    const int per_symbol = data.data_bits_per_symbol();
    data.symbols =
        (service_bits + 8 * tag.header.psdu_length + tail_bits + per_symbol - 1) / per_symbol;
    tag.layout.push_back(data);
    tag.header.rate_mbps = per_symbol * tag.bandwidth_hz / (1e6 * (fft_size + data.prefix));
    tag.header.duration_samples = layout_end(tag.layout);
}

/// Keeps only the duration of what SIGNAL said.
frame_header& start_header(const char* format, frame_tag& tag)
{
    const int duration = tag.header.duration_samples;
    tag.header = {};
    tag.header.format = format;
    tag.header.duration_samples = duration;
    tag.layout = legacy_preamble();
    return tag.header;
}

bool crc_holds(std::uint64_t bits) { return crc8(bits, 34) == take(bits, 34, 8); }

std::optional<std::string> why_unsupported(const frame_header& header, int extension_streams)
{
    std::string reasons;
    const auto add = [&](bool applies, const std::string& reason) {
        if (applies)
            reasons += (reasons.empty() ? "" : ", ") + reason;
    };
    add(header.streams > 1, std::to_string(header.streams.value_or(1)) + " spatial streams");
    add(header.width_mhz == 40 || header.mcs == 32, "40 MHz");
    add(header.ldpc == true, "LDPC");
    add(header.stbc == true, "STBC");
    add(extension_streams > 0, "extension streams");
    add(header.psdu_length == 0, "sounding with no payload");
    return reasons.empty() ? std::nullopt : std::optional(reasons);
}

int ht_streams(int mcs)
{
    if (mcs < 32)
        return mcs / 8 + 1;
    return mcs == 32 ? 1 : mcs <= 38 ? 2 : mcs <= 52 ? 3 : 4;
}

} // namespace

frame_layout legacy_preamble()
{
    frame_layout layout;
    layout.reserve(6);
    layout.push_back(make_field(field_kind::long_training, 2, 0, carrier_plan::non_ht));
    layout.back().offset = long_symbol_start;
    layout.back().prefix = 0;
    layout.push_back(make_field(field_kind::header, 1, long_field_end, carrier_plan::non_ht));
    return layout;
}

field header_extension()
{
    field part = make_field(field_kind::header, 2, signal_end, carrier_plan::non_ht, 1);
    part.modulation = modulation::qbpsk;
    return part;
}

bool read_non_ht(std::uint64_t bits, frame_tag& tag)
{
    // By the first three bits of RATE; the fourth is always 1.
    constexpr mode modes[] = {
        { modulation::qam64, code_rate::two_thirds },
        { modulation::qam16, code_rate::half },
        { modulation::qpsk, code_rate::half },
        { modulation::bpsk, code_rate::half },
        { modulation::qam64, code_rate::three_quarters },
        { modulation::qam16, code_rate::three_quarters },
        { modulation::qpsk, code_rate::three_quarters },
        { modulation::bpsk, code_rate::three_quarters },
    };
    const int length = take(bits, 5, 12);
    if (take(bits, 3, 1) == 0 || length == 0 || __builtin_parityll(bits) != 0)
        return false;
    start_header("non-ht", tag).psdu_length = length;
    add_data(make_field(field_kind::data, 0, signal_end, carrier_plan::non_ht, 1),
             modes[take(bits, 0, 3)], tag);
    return true;
}

bool read_ht(std::uint64_t bits, frame_tag& tag)
{
    constexpr mode modes[] = {
        { modulation::bpsk, code_rate::half },
        { modulation::qpsk, code_rate::half },
        { modulation::qpsk, code_rate::three_quarters },
        { modulation::qam16, code_rate::half },
        { modulation::qam16, code_rate::three_quarters },
        { modulation::qam64, code_rate::two_thirds },
        { modulation::qam64, code_rate::three_quarters },
        { modulation::qam64, code_rate::five_sixths },
    };
    const int mcs = take(bits, 0, 7);
    if (!crc_holds(bits) || mcs > 76)
        return false;
    frame_header& header = start_header("ht", tag);
    const bool short_gi = take(bits, 31, 1) != 0;
    header.mcs = mcs;
    header.streams = ht_streams(mcs);
    header.width_mhz = 20 << take(bits, 7, 1);
    header.psdu_length = take(bits, 8, 16);
    header.smoothing = take(bits, 24, 1) != 0;
    header.aggregate = take(bits, 27, 1) != 0;
    header.stbc = take(bits, 28, 2) != 0;
    header.ldpc = take(bits, 30, 1) != 0;
    header.short_gi = short_gi;
    header.unsupported = why_unsupported(header, take(bits, 32, 2));
    tag.layout.push_back(header_extension());
    if (header.unsupported)
        return true;

    const int start = layout_end(tag.layout);
    field training =
        make_field(field_kind::long_training, 1, start + symbol_period, carrier_plan::ht);
    field data = make_field(field_kind::data, 0, start + 2 * symbol_period, carrier_plan::ht, 3);
    if (short_gi) {
        data.prefix = long_prefix / 2;
        data.offset -= long_prefix / 2;
        data.advance = training.advance = usual_advance / 2;
    }
    tag.layout.push_back(make_field(field_kind::short_training, 1, start, carrier_plan::non_ht));
    tag.layout.push_back(training);
    add_data(data, modes[mcs], tag);
    return header.duration_samples <= longest_frame;
}

bool read_vht(std::uint64_t bits, frame_tag& tag)
{
    if (!crc_holds(bits))
        return false;
    frame_header& header = start_header("vht", tag);
    const bool stbc = take(bits, 3, 1) != 0;
    header.unsupported = "VHT (802.11ac)";
    header.width_mhz = 20 << take(bits, 0, 2);
    header.stbc = stbc;
    header.short_gi = take(bits, 24, 1) != 0;
    // Other groups are for several users, whose rates are not in this header.
    if (const int group = take(bits, 4, 6); group == 0 || group == 63) {
        header.streams = (take(bits, 10, 3) + 1) / (stbc ? 2 : 1);
        header.ldpc = take(bits, 26, 1) != 0;
        header.mcs = take(bits, 28, 4);
    }
    return true;
}

void mark_he(frame_tag& tag) { start_header("he", tag).unsupported = "HE (802.11ax)"; }

} // namespace gr::wlan::phy
