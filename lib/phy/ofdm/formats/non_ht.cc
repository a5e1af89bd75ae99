// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

#include "phy/coding/bcc/puncturing.h"
#include "phy/coding/scrambler.h"

namespace gr::wlan::phy {
namespace {

/// SIGNAL (IEEE 802.11-2020, 17.3.4). The last bit of RATE is always 1.
namespace l_sig {
constexpr bit_field rate{ 0, 3 }, rate_mark{ 3, 1 }, length{ 5, 12 }, parity{ 17, 1 };
static_assert(parity.end() == signal_bits);
} // namespace l_sig

/// By l_sig::rate.
constexpr coding_scheme non_ht_schemes[] = {
    { modulation::qam64, code_rate::two_thirds },
    { modulation::qam16, code_rate::half },
    { modulation::qpsk, code_rate::half },
    { modulation::bpsk, code_rate::half },
    { modulation::qam64, code_rate::three_quarters },
    { modulation::qam16, code_rate::three_quarters },
    { modulation::qpsk, code_rate::three_quarters },
    { modulation::bpsk, code_rate::three_quarters },
};

/// A quarter of the prefix is kept for paths that come before the one that was timed.
constexpr int usual_advance = long_prefix / 4;

} // namespace

bool read_non_ht(std::uint64_t bits, frame_tag& tag)
{
    const int length = l_sig::length.of(bits);
    if (!l_sig::rate_mark.is_set(bits) || length == 0 || __builtin_parityll(bits) != 0)
        return false;
    start_header("non-ht", tag).psdu_length = length;
    add_data(make_field(field_kind::data, 0, signal_end, carrier_plan::non_ht, 1),
             non_ht_schemes[l_sig::rate.of(bits)], tag);
    return true;
}

frame_layout legacy_preamble()
{
    frame_layout layout;
    layout.reserve(6);
    field& training =
        layout.emplace_back(make_field(field_kind::long_training, 2, 0, carrier_plan::non_ht));
    training.offset = long_symbol_start;
    training.prefix = 0;
    layout.push_back(make_field(field_kind::header, 1, long_field_end, carrier_plan::non_ht));
    return layout;
}

field make_field(field_kind kind, int symbols, int start, carrier_plan carriers, int first_pilot)
{
    return { kind,     symbols,          start + long_prefix, long_prefix, usual_advance,
             carriers, modulation::bpsk, code_rate::half,     first_pilot };
}

frame_header& start_header(const char* format, frame_tag& tag)
{
    const int duration = tag.header.duration_samples;
    tag.header = {};
    tag.header.format = format;
    tag.header.duration_samples = duration;
    tag.layout = legacy_preamble();
    return tag.header;
}

void add_data(field data, const coding_scheme& coding, frame_tag& tag)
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

} // namespace gr::wlan::phy
