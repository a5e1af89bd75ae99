// SPDX-License-Identifier: GPL-3.0-or-later

#include "he.h"

#include "he_sig_b.h"
#include "phy/coding/crc.h"

namespace gr::wlan::phy {
namespace {

/// HE-SIG-A of a frame for one user (Table 27-18).
namespace su {
constexpr bit_field is_not_triggered{ 0, 1 }, beam_change{ 1, 1 }, uplink{ 2, 1 }, mcs{ 3, 4 };
constexpr bit_field dcm{ 7, 1 }, color{ 8, 6 }, spatial_reuse{ 15, 4 }, width{ 19, 2 };
constexpr bit_field guard_and_ltf{ 21, 2 }, streams{ 23, 3 }, ldpc{ 33, 1 }, extra_segment{ 34, 1 };
constexpr bit_field stbc{ 35, 1 }, beamformed{ 36, 1 }, padding{ 37, 2 }, disambiguity{ 39, 1 };
constexpr bit_field doppler{ 41, 1 };
} // namespace su

/// For several (Table 27-20).
namespace mu {
constexpr bit_field uplink{ 0, 1 }, sig_b_mcs{ 1, 3 }, sig_b_dcm{ 4, 1 }, color{ 5, 6 };
constexpr bit_field spatial_reuse{ 11, 4 }, width{ 15, 3 }, symbols_or_users{ 18, 4 };
constexpr bit_field compression{ 22, 1 }, guard_and_ltf{ 23, 2 }, doppler{ 25, 1 };
constexpr bit_field ltf_symbols{ 34, 3 }, extra_segment{ 37, 1 }, stbc{ 38, 1 }, padding{ 39, 2 };
constexpr bit_field disambiguity{ 41, 1 };
/// The widths from this one on are 80 and 160 MHz again, each with two kinds of puncturing.
constexpr int first_punctured = 4;
constexpr int highest_sig_b_mcs = 5;
} // namespace mu

/// In answer to a trigger frame (Table 27-21).
namespace tb {
constexpr bit_field color{ 1, 6 }, spatial_reuse{ 7, 16 }, width{ 24, 2 };
} // namespace tb

constexpr bit_field he_txop{ 26, 7 };

/// What U-SIG holds in every version from 802.11be on (IEEE 802.11be-2024, 36.3.12.7.2).
namespace u_sig {
constexpr bit_field version{ 0, 3 }, width{ 3, 3 }, uplink{ 6, 1 }, color{ 7, 6 }, txop{ 13, 7 };
constexpr int widths_mhz[] = { 20, 40, 80, 160, 320, 320, 0, 0 };
} // namespace u_sig

/// The last code names the longest guard, or the shortest with a long training symbol.
constexpr int guards[] = { 16, 16, 32, 64 }, ltf_sizes[] = { 1, 2, 2, 4 };

/// With midambles, the top bit of a count tells their period.
int take_period(bool has_midambles, int& count)
{
    if (!has_midambles)
        return 0;
    const int period = count >= 4 ? 20 : 10;
    count %= 4;
    return period;
}

he::sig_a for_one_user(std::uint64_t bits, bool is_extended_range)
{
    he::sig_a frame;
    he::user& user = frame.user.emplace();
    frame.is_extended_range = is_extended_range;
    frame.channels = is_extended_range ? 1 : 1 << su::width.of(bits);
    user.unit = is_extended_range && su::width.is_set(bits)
                    ? resource_unit{ 1, 106, 1 }
                    : whole_band(std::min(frame.channels, most_channels));
    // DCM and STBC cannot go together, so both at once mean something else.
    const int code = su::guard_and_ltf.of(bits);
    const bool is_short = code == 3 && su::dcm.is_set(bits) && su::stbc.is_set(bits);
    frame.guard = guards[is_short ? 0 : code];
    frame.ltf_size = ltf_sizes[code];
    frame.stbc = su::stbc.is_set(bits) && !is_short;
    user.dcm = su::dcm.is_set(bits) && !is_short;
    int streams = su::streams.of(bits);
    frame.midamble_period = take_period(su::doppler.is_set(bits), streams);
    user.space_time_streams = streams + 1;
    frame.ltf_symbols = training_symbols(streams + 1);
    user.mcs = su::mcs.of(bits);
    user.ldpc = su::ldpc.is_set(bits);
    user.beamformed = su::beamformed.is_set(bits);
    frame.has_extra_segment = user.ldpc && su::extra_segment.is_set(bits);
    frame.padding_factor = (su::padding.of(bits) + 3) % 4 + 1;
    frame.has_spare_symbol = su::disambiguity.is_set(bits);
    return frame;
}

he::sig_a for_several_users(std::uint64_t bits)
{
    he::sig_a frame;
    const int width = mu::width.of(bits), code = mu::guard_and_ltf.of(bits);
    frame.channels = 1 << (width < mu::first_punctured ? width : width / 2);
    frame.guard = guards[code];
    frame.ltf_size = code == 0 ? 4 : ltf_sizes[code];
    int ltfs = mu::ltf_symbols.of(bits);
    frame.midamble_period = take_period(mu::doppler.is_set(bits), ltfs);
    frame.ltf_symbols = std::max(2 * ltfs, 1);
    frame.stbc = mu::stbc.is_set(bits);
    frame.has_extra_segment = mu::extra_segment.is_set(bits);
    frame.padding_factor = (mu::padding.of(bits) + 3) % 4 + 1;
    frame.has_spare_symbol = mu::disambiguity.is_set(bits);

    const int count = mu::symbols_or_users.of(bits) + 1;
    he::sig_b_shape& sig_b = frame.sig_b.emplace();
    sig_b = { mu::sig_b_mcs.of(bits), mu::sig_b_dcm.is_set(bits), count,
              count == 1 << mu::symbols_or_users.count, 0 };
    if (mu::compression.is_set(bits)) {
        sig_b.common_users = count;
        sig_b.may_be_longer = false;
        sig_b.symbols =
            he::sig_b_symbols(sig_b, frame.channels, frame.channels == 1 ? count : (count + 1) / 2);
    }
    return frame;
}

bool is_defined(const he::sig_a& frame)
{
    constexpr int most_ltf_symbols = 8;
    const auto& sig_b = frame.sig_b;
    return frame.ltf_symbols <= most_ltf_symbols &&
           (!sig_b ||
            (sig_b->mcs <= mu::highest_sig_b_mcs && (!sig_b->dcm || he::allows_dcm(sig_b->mcs))));
}

/// Returns false for a header that no frame can have.
bool add_payload(frame_tag& tag)
{
    frame_header& header = tag.header;
    const he::sig_a frame = he::sig_a_of(header);
    header.width_mhz = 20 * frame.channels;
    header.stbc = frame.stbc;
    header.aggregate = true;
    frame_layout fields = he::shared_fields(frame, header.duration_samples);
    if (!is_defined(frame) || fields.empty())
        return false;
    if (!frame.sig_b || !frame.sig_b->may_be_longer) {
        // The packet extension lasts a multiple of 4 us.
        const int end = layout_end(fields) / fields[0].channels();
        header.duration_samples -= (header.duration_samples - end) % symbol_period;
    }
    frame_layout own = fields;
    if (frame.user &&
        !he::specialize(frame, *frame.user, tag.bandwidth_hz, tag.antennas(), own, header))
        return false;
    if (frame.channels > most_channels) {
        header.rate_mbps.reset();
        header.psdu_length = 0;
        add_unsupported(header, "160 MHz");
    } else if (!header.unsupported || fields.size() == 1) {
        tag.wide_layout = std::move(fields);
        tag.wide_layout.insert(tag.wide_layout.begin(), legacy_training(frame.channels));
    }
    return true;
}

void read_u_sig(std::uint64_t bits, frame_header& header)
{
    header.format = "eht";
    if (const int width = u_sig::widths_mhz[u_sig::width.of(bits)]; width > 0)
        header.width_mhz = width;
    add_unsupported(header,
                    u_sig::version.is_set(bits) ? "a format after 802.11be" : "EHT (802.11be)");
}

std::optional<int> txop_us(int code)
{
    constexpr int unspecified = 127;
    if (code == unspecified)
        return std::nullopt;
    return code % 2 == 0 ? 8 * (code / 2) : 512 + 128 * (code / 2);
}

} // namespace

bool he::crc_holds(std::uint64_t bits, int count)
{
    return ((crc8(bits, count) ^ bits >> count) & ((1U << crc_bits) - 1)) == 0;
}

he::sig_a he::sig_a_of(const frame_header& header)
{
    const auto bits = static_cast<std::uint64_t>(header.sig_a.value_or(0));
    return header.he_format == "mu" ? for_several_users(bits)
                                    : for_one_user(bits, header.he_format == "er-su");
}

/// What SIGNAL's length leaves over a multiple of 3 tells the formats apart (27.3.11.5), and a turn
/// by 90 degrees marks extended range.
verdict read_he(header_source& source, int length, frame_tag& tag)
{
    const bool is_repeated = length % 3 != 1 && source.powers(3).is_turned();
    const std::uint64_t bits = source.decode_sig_a(is_repeated);
    if (!he::crc_holds(bits, he_signal_bits - he::crc_bits))
        return verdict::other_format;

    frame_header& header = start_header("he", tag);
    header.duration_samples = signal_end + (length + 5) / 3 * symbol_period;
    header.sig_a = static_cast<std::int64_t>(bits);
    if (length % 3 == 0) {
        read_u_sig(bits, header);
    } else if (length % 3 == 1 && !su::is_not_triggered.is_set(bits)) {
        header.he_format = "tb";
        header.width_mhz = 20 << tb::width.of(bits);
        add_unsupported(header, "trigger-based, so only its trigger frame tells how it is coded");
    } else {
        header.he_format = length % 3 == 1 ? "su" : is_repeated ? "er-su" : "mu";
        return add_payload(tag) ? verdict::read : verdict::damaged;
    }
    return verdict::read;
}

void he::describe(const frame_header& header, frame& record)
{
    const auto bits = static_cast<std::uint64_t>(header.sig_a.value_or(0));
    const auto set_common = [&](bit_field color, bool uplink, bit_field txop) {
        record.bss_color = color.of(bits);
        record.uplink = uplink;
        record.txop_us = txop_us(txop.of(bits));
    };
    if (!header.he_format) {
        set_common(u_sig::color, u_sig::uplink.is_set(bits), u_sig::txop);
        return;
    }
    if (header.he_format == "tb") {
        set_common(tb::color, true, he_txop);
        record.spatial_reuse = tb::spatial_reuse.of(bits);
        return;
    }
    const sig_a shared = sig_a_of(header);
    record.guard_ns = 50 * shared.guard;
    record.ltf_size = shared.ltf_size;
    record.ltf_symbols = shared.ltf_symbols;
    if (shared.midamble_period > 0)
        record.midamble_period = shared.midamble_period;
    record.padding_factor = shared.padding_factor;
    record.ldpc_extra_segment = shared.has_extra_segment;
    record.pe_disambiguity = shared.has_spare_symbol;
    if (shared.user) {
        set_common(su::color, su::uplink.is_set(bits), he_txop);
        record.spatial_reuse = su::spatial_reuse.of(bits);
        record.beam_change = su::beam_change.is_set(bits);
        if (shared.channels <= most_channels)
            describe(*shared.user, record);
    } else if (shared.sig_b) {
        set_common(mu::color, mu::uplink.is_set(bits), he_txop);
        record.spatial_reuse = mu::spatial_reuse.of(bits);
        const int width = mu::width.of(bits);
        record.puncturing = width < mu::first_punctured ? 0 : 1 + width % 2;
        record.sig_b_mcs = shared.sig_b->mcs;
        record.sig_b_dcm = shared.sig_b->dcm;
        if (!shared.sig_b->may_be_longer)
            record.sig_b_symbols = shared.sig_b->symbols;
    }
}

void he::describe(const user& own, frame& record)
{
    record.dcm = own.dcm;
    record.station_id = own.station_id;
    record.ru_tones = own.unit.tones;
    record.ru_index = own.unit.index + 1;
    if (own.sharers > 1)
        record.mu_mimo_users = own.sharers;
}

} // namespace gr::wlan::phy
