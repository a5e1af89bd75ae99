// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

#include "phy/coding/crc.h"

namespace gr::wlan::phy {
namespace {

/// HT-SIG (IEEE 802.11-2020, 19.3.9.4.3).
namespace ht_sig {
constexpr bit_field mcs{ 0, 7 }, is_40_mhz{ 7, 1 }, length{ 8, 16 };
constexpr bit_field smoothing{ 24, 1 }, aggregation{ 27, 1 }, stbc{ 28, 2 }, ldpc{ 30, 1 };
constexpr bit_field short_gi{ 31, 1 }, extension_streams{ 32, 2 }, crc{ 34, 8 };
} // namespace ht_sig

/// MCS 0 to 7 (19.5).
constexpr coding_scheme ht_schemes[] = {
    { modulation::bpsk, code_rate::half },
    { modulation::qpsk, code_rate::half },
    { modulation::qpsk, code_rate::three_quarters },
    { modulation::qam16, code_rate::half },
    { modulation::qam16, code_rate::three_quarters },
    { modulation::qam64, code_rate::two_thirds },
    { modulation::qam64, code_rate::three_quarters },
    { modulation::qam64, code_rate::five_sixths },
};
/// One stream, copied onto both halves of 40 MHz. Those above it have unequal streams.
constexpr int duplicate_mcs = 32;
constexpr int last_mcs = 76;

int ht_streams(int mcs)
{
    if (mcs < duplicate_mcs)
        return mcs / 8 + 1;
    return mcs == duplicate_mcs ? 1 : mcs <= 38 ? 2 : mcs <= 52 ? 3 : 4;
}

std::optional<std::string> why_unsupported(const frame_header& header, int extension_streams)
{
    std::string reasons;
    const auto add = [&](bool applies, const std::string& reason) {
        if (applies)
            reasons += (reasons.empty() ? "" : ", ") + reason;
    };
    add(header.streams > 1, std::to_string(header.streams.value_or(1)) + " spatial streams");
    add(header.width_mhz == 40 || header.mcs == duplicate_mcs, "40 MHz");
    add(header.ldpc == true, "LDPC");
    add(header.stbc == true, "STBC");
    add(extension_streams > 0, "extension streams");
    add(header.psdu_length == 0, "sounding with no payload");
    return reasons.empty() ? std::nullopt : std::optional(reasons);
}

/// HT-STF, HT-LTF and the data.
void add_ht_fields(const coding_scheme& coding, bool short_gi, frame_tag& tag)
{
    const int start = layout_end(tag.layout);
    field training =
        make_field(field_kind::long_training, 1, start + symbol_period, carrier_plan::ht);
    field data = make_field(field_kind::data, 0, start + 2 * symbol_period, carrier_plan::ht, 3);
    if (short_gi) {
        data.prefix /= 2;
        data.offset -= data.prefix;
        training.advance = data.advance /= 2;
    }
    tag.layout.push_back(make_field(field_kind::short_training, 1, start, carrier_plan::non_ht));
    tag.layout.push_back(training);
    add_data(data, coding, tag);
}

bool read_ht_sig(std::uint64_t bits, frame_tag& tag)
{
    const int mcs = ht_sig::mcs.of(bits);
    if (crc8(bits, ht_sig::crc.first) != ht_sig::crc.of(bits) || mcs > last_mcs)
        return false;
    frame_header& header = start_header("ht", tag);
    header.mcs = mcs;
    header.streams = ht_streams(mcs);
    header.width_mhz = ht_sig::is_40_mhz.is_set(bits) ? 40 : 20;
    header.psdu_length = ht_sig::length.of(bits);
    header.smoothing = ht_sig::smoothing.is_set(bits);
    header.aggregate = ht_sig::aggregation.is_set(bits);
    header.stbc = ht_sig::stbc.is_set(bits);
    header.ldpc = ht_sig::ldpc.is_set(bits);
    header.short_gi = ht_sig::short_gi.is_set(bits);
    header.unsupported = why_unsupported(header, ht_sig::extension_streams.of(bits));
    tag.layout.emplace_back(make_field(field_kind::header, 2, signal_end, carrier_plan::non_ht, 1))
        .modulation = modulation::qbpsk;
    if (header.unsupported)
        return true;
    add_ht_fields(ht_schemes[mcs], ht_sig::short_gi.is_set(bits), tag);
    return header.duration_samples <= longest_frame;
}

} // namespace

verdict read_ht(header_source& source, frame_tag& tag)
{
    const axis_powers first = source.powers(1), second = source.powers(2);
    if (!first.is_turned() || !(first.imaginary + second.imaginary > first.real + second.real))
        return verdict::other_format;
    frame_tag as_ht = tag;
    const std::uint64_t bits =
        source.decode(1, { modulation::qbpsk, modulation::qbpsk }, ht_sig::crc.end());
    if (read_ht_sig(bits, as_ht)) {
        tag = std::move(as_ht);
        return verdict::read;
    }
    // Noise may have turned two symbols of data, and the frame then stays what SIGNAL said.
    return first.is_plainly_turned() || second.is_plainly_turned() ? verdict::damaged
                                                                   : verdict::read;
}

} // namespace gr::wlan::phy
