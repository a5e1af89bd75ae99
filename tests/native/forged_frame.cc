// SPDX-License-Identifier: GPL-3.0-or-later

#include "forged_frame.h"

#include <phy/coding/bcc/bcc.h>
#include <phy/coding/scrambler.h>
#include <phy/mac/psdu.h>
#include <phy/ofdm/channel/stream_detector.h>
#include <phy/ofdm/demap/code_bits.h>
#include <phy/ofdm/tiles.h>

namespace {

/// An ACK, and the most that any delimiter can name.
constexpr int shortest_mpdu = 14, longest_mpdu = 4095;

float gain_for(std::size_t tones) { return 1 / std::sqrt(static_cast<float>(tones)); }

} // namespace

forged_frame::forged_frame(const forged_header& sent, int input_tiles, int antennas)
    : header(sent), outcome(header.read(tag, antennas)), d_input_tiles(input_tiles)
{
    const family kind = header.kind;
    d_header_end =
        kind == family::he ? he::sig_a_end(header.is_repeated) : signal_end + 2 * symbol_period;
    const frame_layout& layout = tag.wide_layout.empty() ? tag.layout : tag.wide_layout;
    if (outcome != verdict::read)
        return;
    channels = std::min(layout[0].channels(), input_tiles);
    if (channels < layout[0].channels())
        return;
    if (kind == family::he) {
        if (!tag.wide_layout.empty())
            find_he_units();
        return;
    }
    const auto is_training = [](const field& part) {
        return part.kind == field_kind::long_training;
    };
    if (const auto first = std::find_if(layout.begin() + 1, layout.end(), is_training);
        first != layout.end())
        d_units.push_back({ { first, layout.end() }, tag.header.psdu_length });
}

void forged_frame::find_he_units()
{
    he::sig_a frame = he::sig_a_of(tag.header);
    std::vector<he::user> users;
    if (frame.user) {
        users = { *frame.user };
    } else {
        he::sig_b_shape& shape = frame.sig_b.value();
        he::sig_b_reader reader;
        d_sig_b.emplace(shape, channels);
        const auto read = [&] {
            d_sig_b->give(reader, shape.symbols * code_bits_per_symbol(he::sig_b_field(shape)));
            return reader.read(shape, channels);
        };
        if (shape.may_be_longer)
            shape.symbols = std::max(shape.symbols, read());
        read();
        users = reader.users;
        d_shape = shape;
        d_header_end += shape.symbols * symbol_period;
    }
    const frame_layout shared = he::shared_fields(frame, tag.header.duration_samples);
    for (const he::user& each : users) {
        frame_layout own = shared;
        frame_header told = tag.header;
        if (!own.empty() && he::specialize(frame, each, 20e6, tag.antennas(), own, told) &&
            !told.unsupported)
            d_units.push_back({ own, told.psdu_length });
    }
}

bool forged_frame::has_payload() const
{
    return !d_units.empty() && d_units[0].layout.back().kind == field_kind::data;
}

bool forged_frame::has_good_payload() const
{
    return has_payload() && std::any_of(d_units.begin(), d_units.end(), [](const unit& each) {
               return each.layout.back().code == code_kind::bcc &&
                      each.psdu_length >= delimiter_bytes + shortest_mpdu;
           });
}

std::array<std::vector<sample>, 2> forged_frame::samples()
{
    const int tiles = d_input_tiles, places = tiles / channels;
    const double carrier = (static_cast<double>(below(places)) + 0.5) / places - 0.5;
    steered_from = d_header_end;
    streams = 2;
    waveform start, rest;
    render({ tiles, 0, 0, steered_from * tiles }, start);
    render({ tiles, 0, steered_from * tiles, (duration() - steered_from + 1) * tiles }, rest);
    start.streams.emplace_back(start.streams[0].size());
    for (int stream = 0; stream < 2; ++stream) {
        std::vector<sample>& all = start.streams[stream];
        for (const sample value : rest.streams[stream])
            all.push_back(d_units.empty() ? any_sample() / 2.0F : value);
        shift_frequency(carrier, all);
    }
    return { start.streams[0], start.streams[1] };
}

void forged_frame::modulate()
{
    add_legacy_training(gain_for(legacy_tones().used.size()) *
                        (header.is_repeated ? std::sqrt(2.0F) : 1));
    if (header.kind == family::he) {
        add_he_headers();
    } else {
        if (header.kind != family::greenfield)
            add_header(header.signal(), signal_bits, 1);
        add_header(header.bits, later_signal_bits, 2);
    }
    if (d_sig_b)
        add_sig_b();
    if (!d_units.empty()) {
        add_short_training({ d_header_end, d_header_end, d_header_end + symbol_period },
                           gain_for(legacy_tones().used.size()));
        add_units();
    }
}

void forged_frame::add_header(std::uint64_t bits, int count, int symbols)
{
    field part = make_field(field_kind::header, symbols, 0, carrier_plan::non_ht);
    bytes code_bits = encode_header(part, bits, count);
    part.symbols = 1;
    for (int n = 0; n < symbols; ++n) {
        part.first_pilot = d_next_symbol++;
        part.modulation =
            header.powers(part.first_pilot).is_turned() ? modulation::qbpsk : modulation::bpsk;
        symbol tile = remodulator.run(part, code_bits)[0];
        if (header.kind == family::he)
            for (const int i : he_outer_carriers)
                tile.set(i, plan_of(carrier_plan::he_signal).tiles[0].training[i] *
                                (header.is_repeated ? std::sqrt(2.0F) : 1));
        add_header_symbol(part.first_pilot, tile, gain_for(legacy_tones().used.size()));
        code_bits.erase(code_bits.begin(), code_bits.begin() + part.coded_bits_per_symbol());
    }
}

void forged_frame::add_he_headers()
{
    add_header(header.signal(), signal_bits, 1);
    add_header(header.signal(), signal_bits, 1);
    field part = make_field(field_kind::header, 2, 0, carrier_plan::he_signal);
    const std::vector<int>& data = plan_of(part.carriers).tiles[0].data;
    bytes code_bits = encode_header(part, header.bits, he_signal_bits);
    part.symbols = 1;
    for (int half = 0; half < 2; ++half) {
        for (int copy = 0; copy < (header.is_repeated ? 2 : 1); ++copy) {
            part.first_pilot = d_next_symbol++;
            symbol tile = remodulator.run(part, code_bits)[0];
            const sample axis = header.powers(part.first_pilot).is_turned() ? sample(0, 1) : 1;
            for (std::size_t k = 0; copy > 0 && k < data.size(); ++k)
                tile.set(data[k], code_bits[k] != 0 ? axis : -axis);
            add_header_symbol(part.first_pilot, tile, gain_for(legacy_tones().used.size()));
        }
        code_bits.erase(code_bits.begin(), code_bits.begin() + part.coded_bits_per_symbol());
    }
}

void forged_frame::add_sig_b()
{
    const field part = he::sig_b_field(d_shape.value());
    std::array<symbol_grid, 2> contents;
    for (int c = 0; c < std::min(channels, 2); ++c)
        contents[c] = remodulator.run(part, d_sig_b->code_bits[c]);
    for (int n = 0; n < part.symbols; ++n) {
        std::array<symbol, most_channels> tiles;
        for (int c = 0; c < channels; ++c)
            he::rotate_sig_b(*d_shape, tiles[c] = contents[c % 2][n]);
        const int body = part.offset_of(n);
        add({ body - long_prefix, body, body + fft_size,
              gain_for(legacy_tones().used.size() * channels) },
            tiles.data(), tiles.data());
    }
}

void forged_frame::add_units()
{
    const frame_layout& shared = d_units[0].layout;
    const int tiles = shared[0].fft_points() / fft_size;
    grid<symbol> rows;
    rows.resize(symbol_count(shared), 2, tiles);
    std::fill_n(rows.data(), rows.symbols() * 2 * tiles, uniform_symbol(0));
    std::vector<int> owners(std::size_t{ fft_size } * tiles);
    std::size_t used = 0;

    for (const unit& own : d_units) {
        const tone_plan& tones = plan_of(own.layout[0].carriers);
        const auto place_of = [&](tone each) {
            return tones.middle + each.carrier + tiles * centre;
        };
        const auto put = [&](int row, int stream, const symbol* sent) {
            for (const tone& each : tones.used)
                (&rows[row])[stream * tiles + place_of(each) / fft_size].set(
                    place_of(each) % fft_size, value_at(sent, each));
        };
        for (const tone& each : tones.used)
            is_whole &= owners.at(place_of(each))++ == 0;
        used += tones.used.size();

        std::uint8_t sig_b_crc = 0;
        for_each_field(own.layout, [&](const field& part, int first) {
            if (part.kind == field_kind::long_training) {
                const field run = part.piece(0);
                wide_symbol sent;
                for (int n = 0; n < part.symbols; ++n)
                    for (int stream = 0; stream < std::min(part.space_time_streams, 2); ++stream) {
                        make_training(run, stream, n % run.symbols, sent.data());
                        put(first + n, stream, sent.data());
                    }
            } else if (part.kind == field_kind::header) {
                const int count = vht_sig_b_bits(part.tiles());
                const std::uint64_t bits =
                    one_in(2) ? small_or_large(1 << 12) : draws() % (1 << count);
                sig_b_crc = crc8(bits, count);
                bytes once = encode_header(part, bits, count), repeated;
                for (int i = 0; i < part.coded_bits_per_symbol(); ++i)
                    repeated.push_back(once[i % (2 * (count + tail_bits))]);
                const symbol* const sent = remodulator.run(part, repeated).data();
                for (int stream = 0; stream < own.layout[0].space_time_streams; ++stream)
                    put(first, stream, sent);
            } else {
                const bytes code_bits = code_bits_of(part, own.psdu_length, sig_b_crc);
                // Zeros would add up to an impulse, which the conditioner blanks.
                const bytes padding = any_code_bits(2 * code_bits_per_symbol(part) + part.symbols);
                grid<symbol> sent;
                spread_over_streams(part, remodulator.run(part, code_bits, padding).data(), sent);
                for (int n = 0; n < part.symbols; ++n)
                    for (int stream = 0; stream < sent.streams(); ++stream)
                        put(first + n, stream, &sent[n] + stream * part.tiles());
            }
        });
    }
    for_each_field(shared, [&](const field& part, int first) {
        const float gain =
            gain_for(used) * std::sqrt(static_cast<float>(part.boost * part.spacing));
        for (int n = 0; n < part.symbols; ++n)
            add(part, n, &rows[first + n], &rows[first + n] + tiles, gain);
    });
}

bytes forged_frame::code_bits_of(const field& data, int psdu_length, std::uint8_t sig_b_crc)
{
    const code_block block = data.block_for(psdu_length);
    if (data.code == code_kind::ldpc)
        return any_code_bits(block.coded_bits);

    bytes payload{ 0, sig_b_crc };
    const auto append = [&](const bytes& more) {
        payload.insert(payload.end(), more.begin(), more.end());
    };
    const bool is_aggregate = tag.header.aggregate;
    const int room = psdu_length - (is_aggregate ? delimiter_bytes : 0);
    if (room >= shortest_mpdu) {
        const int length = is_aggregate ? std::min(room, longest_mpdu) : room;
        if (is_aggregate)
            append(forged_delimiter(length));
        append(mpdus.emplace_back(forged_mpdu(length)));
    }
    append(any_bytes(service_bytes + psdu_length - payload.size()));
    if (one_in(5)) { // which makes VHT-SIG-B matter, and starts the retries
        is_whole = false;
        payload[service_bytes + small_or_large(psdu_length) % psdu_length] ^= 1;
        payload.back() ^= 2;
    }
    payload.resize((block.payload_bits + 7) / 8);
    scramble(1 + static_cast<int>(below(scrambler_period)), 0, payload.data(), payload.size());
    bytes code_bits;
    bcc::encode(block, payload, code_bits);
    return code_bits;
}
