// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

#include "phy/coding/bcc/puncturing.h"
#include "phy/coding/crc.h"
#include "phy/coding/scrambler.h"

namespace gr::wlan::phy {
namespace {

/// VHT-SIG-A (IEEE 802.11-2020, 21.3.8.3.3).
namespace sig_a {
constexpr bit_field width{ 0, 2 }, stbc{ 3, 1 }, group{ 4, 6 }, space_time_streams{ 10, 3 };
constexpr bit_field partial_aid{ 13, 9 }, short_gi{ 24, 1 }, one_symbol_fewer{ 25, 1 };
constexpr bit_field ldpc{ 26, 1 }, ldpc_extra_symbol{ 27, 1 }, mcs{ 28, 4 }, beamformed{ 32, 1 };
constexpr bit_field crc{ 34, 8 };
/// The other groups are for several users, whose rates are not in this header.
constexpr int to_access_point = 0, to_one_station = 63;
} // namespace sig_a

/// VHT-SIG-B for one user, in 20, 40 and 80 MHz (21.3.8.3.6). The length counts four bytes.
namespace sig_b {
constexpr bit_field length[] = { { 0, 17 }, { 0, 19 }, { 0, 21 } };
constexpr bit_field reserved[] = { { 17, 3 }, { 19, 2 }, { 21, 2 } };
} // namespace sig_b

constexpr std::array plans{ carrier_plan::vht, carrier_plan::vht_40, carrier_plan::vht_80 };
constexpr int highest_mcs = 9;
/// In a symbol: 600 Mb/s with the short guard interval (21.5).
constexpr int most_bits_for_encoder = 2160;

/// The data field's symbols, from the duration that SIGNAL gave (21.3.20). 0 in a sounding frame.
int data_symbols(std::uint64_t bits, int duration)
{
    constexpr int sig_a_symbols = 2, short_training_symbols = 1, sig_b_symbols = 1;
    const int training = training_symbols(sig_a::space_time_streams.of(bits) + 1);
    const int left =
        duration - signal_end -
        (sig_a_symbols + short_training_symbols + training + sig_b_symbols) * symbol_period;
    if (!sig_a::short_gi.is_set(bits) || left <= 0)
        return left / symbol_period;
    return left / (fft_size + long_prefix / 2) - sig_a::one_symbol_fewer.of(bits);
}

/// Adds VHT-SIG-B and the data. No header gives the PSDU's length: it fills the symbols (21.4.3).
bool add_payload(std::uint64_t bits, int symbols, frame_layout& layout, frame_tag& tag)
{
    field signal = next_field(layout, field_kind::header, false);
    signal.symbols = 1;
    signal.first_pilot = 3;
    layout.push_back(signal);

    field data = next_field(layout, field_kind::data, sig_a::short_gi.is_set(bits));
    const int step = data.space_time_streams = sig_a::stbc.is_set(bits) ? 2 : 1;
    data.symbols = symbols / step * step;
    data.first_pilot = 4;
    data.modulation = scheme_of(sig_a::mcs.of(bits)).modulation;
    data.code_rate = scheme_of(sig_a::mcs.of(bits)).code_rate;
    data.code = sig_a::ldpc.is_set(bits) ? code_kind::ldpc : code_kind::bcc;

    data.spatial_streams = tag.header.streams.value();
    if (data.code == code_kind::bcc && data.data_bits_per_symbol() > most_bits_for_encoder)
        data.encoders = 2;
    const int extra = sig_a::ldpc.is_set(bits) ? step * sig_a::ldpc_extra_symbol.of(bits) : 0;
    const int room = (data.symbols - extra) * data.data_bits_per_symbol() - service_bits -
                     data.encoders * tail_bits_of(data.code);
    tag.header.psdu_length = room / 8;
    data.pad_bits = room % 8;
    add_data(data, tag);
    return tag.header.psdu_length > 0;
}

bool read_sig_a(std::uint64_t bits, frame_tag& tag)
{
    frame_header& header = start_header("vht", tag);
    const auto width = static_cast<std::size_t>(sig_a::width.of(bits));
    header.width_mhz = 20 << width;
    header.stbc = sig_a::stbc.is_set(bits);
    header.short_gi = sig_a::short_gi.is_set(bits);
    const int group = sig_a::group.of(bits);
    header.group_id = group;
    if (width >= plans.size())
        add_unsupported(header, "160 MHz");
    if (group != sig_a::to_access_point && group != sig_a::to_one_station) {
        add_unsupported(header, "multi-user");
        return true;
    }

    const int streams = sig_a::space_time_streams.of(bits) + 1, mcs = sig_a::mcs.of(bits);
    const int spatial = streams / (sig_a::stbc.is_set(bits) ? 2 : 1);
    header.streams = spatial;
    header.mcs = mcs;
    header.ldpc = sig_a::ldpc.is_set(bits);
    header.partial_aid = sig_a::partial_aid.of(bits);
    header.beamformed = sig_a::beamformed.is_set(bits);
    header.smoothing = !sig_a::beamformed.is_set(bits);
    header.aggregate = true;

    const int symbols = data_symbols(bits, header.duration_samples);
    if (symbols < 0 || (sig_a::stbc.is_set(bits) && streams % 2 != 0))
        return false;
    if (const auto obstacle = stream_obstacle(spatial, streams > spatial, tag.antennas());
        symbols > 0 && obstacle)
        add_unsupported(header, *obstacle);
    else if (symbols > 0 && (mcs > highest_mcs || (mcs == highest_mcs && width == 0)))
        add_unsupported(header, "an MCS that the standard does not define at this width");
    if (header.unsupported)
        return true;

    // VHT-SIG-A is BPSK and then QBPSK.
    for (const int number : { 1, 2 })
        tag.layout
            .emplace_back(make_field(field_kind::header, 1, long_field_end + number * symbol_period,
                                     carrier_plan::non_ht, number))
            .modulation = number == 1 ? modulation::bpsk : modulation::qbpsk;
    frame_layout& layout = add_training(plans[width], streams, sig_a::short_gi.is_set(bits), tag);
    if (symbols > 0)
        return add_payload(bits, symbols, layout, tag);
    add_unsupported(header, sounding_reason);
    return true;
}

} // namespace

verdict read_vht(header_source& source, frame_tag& tag)
{
    const axis_powers second = source.powers(2);
    if (!second.is_turned())
        return verdict::other_format;

    const std::uint64_t bits =
        source.decode(1, { modulation::bpsk, modulation::qbpsk }, sig_a::crc.end());
    if (crc8(bits, sig_a::crc.first) != sig_a::crc.of(bits))
        return second.is_plainly_turned() ? verdict::damaged : verdict::read;
    return read_sig_a(bits, tag) ? verdict::read : verdict::damaged;
}

int vht_sig_b_bits(int tiles) { return sig_b::reserved[tiles / 2].end(); }

std::optional<int> read_vht_sig_b(std::uint64_t bits, int tiles, std::uint8_t crc)
{
    if (crc8(bits, vht_sig_b_bits(tiles)) != crc)
        return std::nullopt;
    return 4 * sig_b::length[tiles / 2].of(bits);
}

} // namespace gr::wlan::phy
