// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

#include "phy/coding/bcc/puncturing.h"
#include "phy/coding/ldpc/framing.h"

#include <charconv>

namespace gr::wlan::phy {
namespace {

/// A quarter of the prefix is kept for paths that come before the one that was timed.
constexpr int usual_advance = long_prefix / 4;

/// Those of a VHT frame.
constexpr int most_fields = 8;

constexpr std::array<coding_scheme, 12> schemes{ {
    { modulation::bpsk, code_rate::half },
    { modulation::qpsk, code_rate::half },
    { modulation::qpsk, code_rate::three_quarters },
    { modulation::qam16, code_rate::half },
    { modulation::qam16, code_rate::three_quarters },
    { modulation::qam64, code_rate::two_thirds },
    { modulation::qam64, code_rate::three_quarters },
    { modulation::qam64, code_rate::five_sixths },
    { modulation::qam256, code_rate::three_quarters },
    { modulation::qam256, code_rate::five_sixths },
    { modulation::qam1024, code_rate::three_quarters },
    { modulation::qam1024, code_rate::five_sixths },
} };

} // namespace

field make_field(field_kind kind, int symbols, int start, carrier_plan carriers, int first_pilot)
{
    const int tiles = shape_of(carriers).channels;
    return { kind,
             symbols,
             (start + long_prefix) * tiles,
             long_prefix * tiles,
             usual_advance * tiles,
             carriers,
             modulation::bpsk,
             code_rate::half,
             first_pilot };
}

field legacy_training(int channels)
{
    const carrier_plan carriers = channels == 1   ? carrier_plan::non_ht
                                  : channels == 2 ? carrier_plan::non_ht_40
                                                  : carrier_plan::non_ht_80;
    field training =
        make_field(field_kind::long_training, 2, long_symbol_start - long_prefix, carriers);
    training.prefix = 0;
    return training;
}

frame_header& start_header(const char* format, frame_tag& tag)
{
    const int duration = tag.header.duration_samples;
    tag.header = {};
    tag.header.format = format;
    tag.header.duration_samples = duration;
    tag.layout.reserve(most_fields);
    tag.layout = { legacy_training(),
                   make_field(field_kind::header, 1, long_field_end, carrier_plan::non_ht) };
    return tag.header;
}

void add_unsupported(frame_header& header, const std::string& reason)
{
    header.unsupported = header.unsupported ? *header.unsupported + ", " + reason : reason;
}

std::string width_in_mhz(const frame_tag& tag)
{
    char text[32];
    const double mhz = tag.wide_layout.at(0).tiles() * tag.bandwidth_hz / 1e6;
    return { text,
             std::to_chars(text, text + sizeof text, mhz, std::chars_format::general, 6).ptr };
}

field fitted(field data, const coding_scheme& coding, int psdu_length)
{
    data.modulation = coding.modulation;
    data.code_rate = coding.code_rate;
    const code_block block = data.block_for(psdu_length);
    const int step = at_rate(block.rate, block.step_bits);
    data.symbols =
        data.space_time_streams * (data.code == code_kind::ldpc
                                       ? ldpc_framing(block).needed_bits() / block.step_bits
                                       : (block.payload_bits + tail_bits + step - 1) / step);
    return data;
}

void add_data(const field& data, frame_tag& tag)
{
    frame_layout& layout = data.tiles() == 1 ? tag.layout : tag.wide_layout;
    layout.push_back(data);
    const int period = fft_size + data.prefix / data.tiles();
    tag.header.rate_mbps = data.data_bits_per_symbol() * tag.bandwidth_hz / (1e6 * period);
    tag.header.duration_samples = layout_end(layout) / data.tiles();
}

std::optional<std::string> stream_obstacle(int spatial_streams, bool stbc, int antennas)
{
    if (spatial_streams == 1 || (spatial_streams == antennas && !stbc))
        return std::nullopt;
    const std::string streams = std::to_string(spatial_streams) + " spatial streams";
    if (spatial_streams > most_antennas)
        return streams;
    return streams + (stbc ? " with STBC" : ", which need two antennas");
}

const coding_scheme& scheme_of(int mcs) { return schemes.at(mcs); }

frame_layout& add_training(carrier_plan carriers, int streams, bool short_gi, frame_tag& tag)
{
    const int start = layout_end(tag.layout);
    field training = make_field(field_kind::long_training, training_symbols(streams),
                                start + symbol_period, carriers);
    training.space_time_streams = streams;
    training.advance /= short_gi ? 2 : 1;
    if (training.tiles() == 1) {
        tag.layout.push_back(
            make_field(field_kind::short_training, 1, start, carrier_plan::non_ht));
        tag.layout.push_back(training);
        return tag.layout;
    }
    // The legacy training field tells the noise.
    tag.wide_layout.reserve(most_fields);
    return tag.wide_layout = { legacy_training(training.channels()), training };
}

field next_field(const frame_layout& layout, field_kind kind, bool short_gi, int skipped)
{
    field next = make_field(kind, 0, 0, layout.back().carriers);
    next.prefix /= short_gi ? 2 : 1;
    next.offset = layout_end(layout) + skipped * symbol_period * next.tiles() + next.prefix;
    next.advance = layout.back().advance;
    return next;
}

} // namespace gr::wlan::phy
