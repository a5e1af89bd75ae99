// SPDX-License-Identifier: GPL-3.0-or-later

#include "he.h"
#include "phy/coding/bcc/puncturing.h"
#include "phy/coding/scrambler.h"

/// From HE's headers to its training and data fields.
namespace gr::wlan::phy::he {
namespace {

constexpr int symbol_size = he_tiles_in_channel * fft_size;
constexpr int highest_mcs = 11, highest_bcc_mcs = 9, largest_bcc_unit = 242;

/// The data carriers in each of a symbol's first three segments (Table 27-46).
int segment_carriers(const user& own)
{
    const int plain = own.unit.tones < 242 ? own.unit.tones / 26 * 6 : own.unit.tones / 242 * 60;
    return own.dcm ? plain / 4 * 2 : plain;
}

/// Why the payload is not decoded, if it is not.
std::optional<std::string> obstacle(const sig_a& frame, const user& own, int streams, int antennas)
{
    if (own.sharers > 1)
        return "MU-MIMO for " + std::to_string(own.sharers) + " stations";
    if (!frame.stbc && streams > 1) {
        if (auto reason = stream_obstacle(streams, false, antennas))
            return reason;
        if (frame.ltf_symbols < streams)
            return "fewer training symbols than streams";
    }
    if (frame.stbc && (own.space_time_streams != 2 || own.dcm || frame.ltf_symbols < 2))
        return "STBC that the standard does not define";
    const bool needs_ldpc = own.mcs > highest_bcc_mcs || own.unit.tones > largest_bcc_unit;
    if (own.mcs > highest_mcs || (own.dcm && !allows_dcm(own.mcs)) || (needs_ldpc && !own.ldpc))
        return "an MCS that the standard does not define for this code and unit";
    return std::nullopt;
}

/// No header gives the PSDU's length: it fills the symbols, and some segments of the last (27.4.3).
int fill(const sig_a& frame, const user& own, field& data)
{
    const int step = data.space_time_streams, each = data.coded_bits_per_symbol();
    const int segment =
        segment_carriers(own) * bits_per_carrier(data.modulation) * data.spatial_streams;
    data.last_bits = frame.padding_factor < 4 ? frame.padding_factor * segment : 0;

    // LDPC's extra segment holds parity alone.
    const int segments = 4 * (data.symbols / step - 1) + frame.padding_factor -
                         (own.ldpc && frame.has_extra_segment ? 1 : 0);
    const int whole = segments / 4 * step, rest = segments % 4 * segment;
    data.initial_bits = whole * each + step * rest;
    const int room = whole * data.data_bits_per_symbol() + step * at_rate(data.code_rate, rest) -
                     service_bits - tail_bits_of(data.code);
    data.pad_bits = room % 8;
    return room / 8;
}

} // namespace

/// 27.3.13 and 27.3.12.16.
frame_layout shared_fields(const sig_a& frame, int duration)
{
    const int channels = std::min(frame.channels, most_channels);
    const int sig_b_symbols = frame.sig_b ? frame.sig_b->symbols : 0;
    const int start = sig_a_end(frame.is_extended_range) + (sig_b_symbols + 1) * symbol_period;
    const int period = symbol_size + frame.guard, spare = frame.has_spare_symbol ? 1 : 0;
    const int training_size = frame.ltf_symbols * (frame.ltf_size * fft_size + frame.guard);
    const int left = duration - start - training_size;
    // No midamble comes just before the last symbol.
    const int run = frame.midamble_period;
    const int midambles =
        run > 0 ? std::max(left - (spare + 2) * period, 0) / (run * period + training_size) : 0;
    const int symbols = (left - midambles * training_size) / period - spare;
    if (left < 0 || symbols < 0)
        return {};

    field training = make_field(field_kind::long_training, frame.ltf_symbols * (midambles + 1), 0,
                                plan_for(whole_band(channels)));
    training.prefix = frame.guard * channels;
    training.offset = start * channels + training.prefix;
    // The second antenna is 200 ns earlier than it was in the legacy fields.
    training.advance = 3 * training.prefix / 8;
    field data = training;
    training.spacing = he_tiles_in_channel / frame.ltf_size;
    training.boost = frame.is_extended_range ? 2 : 1;
    if (symbols == 0)
        return { training };

    data.kind = field_kind::data;
    data.symbols = symbols;
    data.offset += training_size * channels;
    data.first_pilot = (start - long_field_end) / symbol_period - 1;
    if (midambles > 0) {
        training.run = frame.ltf_symbols;
        training.gap = run * period * channels;
        data.run = run;
        data.gap = training_size * channels;
        training.gaps = data.gaps = midambles;
    }
    return { training, data };
}

bool specialize(const sig_a& frame,
                const user& wanted,
                double channel_hz,
                int antennas,
                frame_layout& fields,
                frame_header& header)
{
    const int streams = std::max(wanted.space_time_streams / (frame.stbc ? 2 : 1), 1);
    header.mcs = wanted.mcs;
    header.ldpc = wanted.ldpc;
    if (wanted.sharers == 1) {
        header.streams = streams;
        header.beamformed = wanted.beamformed;
    }
    header.smoothing = !wanted.beamformed;
    const carrier_plan carriers = plan_for(wanted.unit);
    for (field& part : fields) {
        part.carriers = carriers;
        part.space_time_streams = wanted.space_time_streams;
    }
    if (!header.unsupported)
        header.unsupported =
            fields.size() == 1 ? sounding_reason : obstacle(frame, wanted, streams, antennas);
    if (header.unsupported) {
        fields = { fields[0].piece(0) };
        fields[0].space_time_streams = wanted.sharers > 1
                                           ? frame.ltf_symbols
                                           : std::min(wanted.space_time_streams, frame.ltf_symbols);
        return true;
    }

    field& data = fields[1];
    data.spatial_streams = streams;
    data.space_time_streams /= streams;
    data.modulation = scheme_of(wanted.mcs).modulation;
    data.code_rate = scheme_of(wanted.mcs).code_rate;
    data.code = wanted.ldpc ? code_kind::ldpc : code_kind::bcc;
    data.copies = wanted.dcm ? 2 : 1;
    if (data.symbols % data.space_time_streams != 0)
        return false;
    header.psdu_length = fill(frame, wanted, data);
    header.rate_mbps =
        data.data_bits_per_symbol() * channel_hz / (1e6 * (symbol_size + frame.guard));
    return header.psdu_length > 0;
}

} // namespace gr::wlan::phy::he
