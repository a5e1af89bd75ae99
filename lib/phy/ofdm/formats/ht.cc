// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

#include "phy/coding/crc.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// HT-SIG (IEEE 802.11-2020, 19.3.9.4.3).
namespace ht_sig {
constexpr bit_field mcs{ 0, 7 }, is_40_mhz{ 7, 1 }, length{ 8, 16 };
constexpr bit_field smoothing{ 24, 1 }, aggregation{ 27, 1 }, stbc{ 28, 2 }, ldpc{ 30, 1 };
constexpr bit_field short_gi{ 31, 1 }, extension_streams{ 32, 2 }, crc{ 34, 8 };
} // namespace ht_sig

/// One stream, copied onto both halves of 40 MHz. Those above it have unequal streams.
constexpr int duplicate_mcs = 32;
constexpr int last_mcs = 76;
constexpr int most_streams = 4;

int ht_streams(int mcs)
{
    if (mcs < duplicate_mcs)
        return mcs / 8 + 1;
    return mcs == duplicate_mcs ? 1 : mcs <= 38 ? 2 : mcs <= 52 ? 3 : 4;
}

int space_time_streams(std::uint64_t bits)
{
    return ht_streams(ht_sig::mcs.of(bits)) + ht_sig::stbc.of(bits);
}

int extension_symbols(std::uint64_t bits)
{
    return training_symbols(ht_sig::extension_streams.of(bits));
}

/// Sets all of the header that HT-SIG tells, unless its CRC fails.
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
    header.greenfield = false;
    header.extension_streams = ht_sig::extension_streams.of(bits);
    return true;
}

/// One half of a duplicate holds all of it, on the carriers of 802.11a (19.3.11.11.5).
carrier_plan carriers_of(std::uint64_t bits)
{
    if (ht_sig::mcs.of(bits) == duplicate_mcs)
        return carrier_plan::non_ht;
    return ht_sig::is_40_mhz.is_set(bits) ? carrier_plan::ht_40 : carrier_plan::ht;
}

/// The data field that follows `before`, for `length` bytes in one or two spatial streams.
field data_after(const frame_layout& before, std::uint64_t bits, int length, int spatial = 1)
{
    field data = next_field(before, field_kind::data, ht_sig::short_gi.is_set(bits),
                            extension_symbols(bits));
    data.first_pilot = 3;
    data.spatial_streams = spatial;
    data.space_time_streams = ht_sig::stbc.is_set(bits) ? 2 : 1;
    data.code = ht_sig::ldpc.is_set(bits) ? code_kind::ldpc : code_kind::bcc;
    return fitted(data, scheme_of(ht_sig::mcs.of(bits) % 8), length);
}

/// Only a payload has its length in HT-SIG, and SIGNAL's may be too short even for the preamble.
/// The receiver keeps a wide frame's samples for no longer than its duration.
void cover(const frame_layout& layout, frame_header& header)
{
    header.duration_samples =
        std::max(header.duration_samples, layout_end(layout) / layout[0].channels());
}

/// Returns false for a frame that is longer than SIGNAL could cover.
bool add_mixed_format(std::uint64_t bits, frame_tag& tag)
{
    tag.layout.emplace_back(make_field(field_kind::header, 2, signal_end, carrier_plan::non_ht, 1))
        .modulation = modulation::qbpsk;

    frame_header& header = tag.header;
    cover(tag.layout, header);
    const int spatial = ht_streams(ht_sig::mcs.of(bits)), streams = space_time_streams(bits);
    const bool is_duplicate = header.mcs == duplicate_mcs;
    if (streams > std::min(2 * spatial, most_streams) || (is_duplicate && streams > 1))
        add_unsupported(header, "STBC that the standard does not define");
    else if (header.mcs > duplicate_mcs && header.psdu_length > 0)
        add_unsupported(header, std::to_string(spatial) + " spatial streams of unequal modulation");
    else if (header.psdu_length > 0)
        header.unsupported = stream_obstacle(spatial, streams > spatial, tag.antennas());
    if (header.unsupported)
        return true;

    const frame_layout& layout =
        add_training(carriers_of(bits), streams, ht_sig::short_gi.is_set(bits), tag);
    cover(layout, header);
    if (header.psdu_length == 0)
        add_unsupported(header, sounding_reason);
    else
        add_data(data_after(layout, bits, header.psdu_length, spatial), tag);
    return header.duration_samples <= longest_frame;
}

/// No SIGNAL tells it. With several streams this may be a symbol off, and with unequal ones it is
/// the preamble's alone.
int greenfield_duration(std::uint64_t bits)
{
    const int mcs = ht_sig::mcs.of(bits), spatial = ht_streams(mcs);
    const int training = training_symbols(space_time_streams(bits)) - 1;
    const frame_layout before{ make_field(field_kind::header, 2 + training, long_field_end,
                                          carriers_of(bits)) };
    const int length = ht_sig::length.of(bits);
    const bool is_known = length > 0 && mcs <= duplicate_mcs;
    return layout_end(is_known ? frame_layout{ data_after(before, bits, length / spatial) }
                               : before) /
           before[0].tiles();
}

} // namespace

verdict read_ht(header_source& source, frame_tag& tag)
{
    const axis_powers first = source.powers(1), second = source.powers(2);
    if (!first.is_turned() || !(first.imaginary + second.imaginary > first.real + second.real))
        return verdict::other_format;
    const std::uint64_t bits =
        source.decode(1, { modulation::qbpsk, modulation::qbpsk }, ht_sig::crc.end());
    if (read_ht_sig(bits, tag))
        return add_mixed_format(bits, tag) ? verdict::read : verdict::damaged;
    // Noise may have turned two symbols of data, and the frame then stays what SIGNAL said.
    return first.is_plainly_turned() || second.is_plainly_turned() ? verdict::damaged
                                                                   : verdict::read;
}

bool read_greenfield(header_source& source, frame_tag& tag)
{
    if (!source.powers(0).is_plainly_turned() || !source.powers(1).is_plainly_turned())
        return false;
    const std::uint64_t bits =
        source.decode(0, { modulation::qbpsk, modulation::qbpsk }, ht_sig::crc.end());
    if (!read_ht_sig(bits, tag))
        return false;
    tag.layout.back().symbols = 2;
    tag.layout.back().modulation = modulation::qbpsk;
    tag.header.greenfield = true;
    tag.header.duration_samples = greenfield_duration(bits);
    add_unsupported(tag.header, "greenfield");
    return true;
}

} // namespace gr::wlan::phy
