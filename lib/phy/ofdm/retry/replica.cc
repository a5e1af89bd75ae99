// SPDX-License-Identifier: GPL-3.0-or-later

#include "replica.h"

#include "phy/coding/scrambler.h"
#include "phy/frontend/tiled_fft.h"
#include "phy/ofdm/channel/stream_detector.h"
#include "phy/ofdm/formats/formats.h"
#include "remodulate.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

symbol short_training_tile()
{
    symbol tile;
    for (int i = 0; i < fft_size; ++i) {
        const int carrier = i - centre;
        const bool is_used = carrier % 4 == 0 && std::abs(carrier) <= 24;
        tile.set(i, is_used ? short_training_signs[carrier / 4 + 6] * sample(1, 1) : 0);
    }
    return tile;
}

symbol training_tile(const tile_plan& tones, float sign)
{
    symbol tile;
    for (int i = 0; i < fft_size; ++i)
        tile.set(i, sign * tones.training[i]);
    return tile;
}

class ofdm_replica final : public replica
{
public:
    void render(const stretch& wanted, waveform& out) override
    {
        const int tiles = wanted.tiles, first = wanted.first, count = wanted.count;
        if (d_slots.empty())
            modulate();
        const bool is_steered = steered_from > 0 && first >= steered_from * tiles;
        out.streams.resize(is_steered ? d_streams : 1);
        out.joints.clear();
        out.training_end = long_field_end * tiles - first;
        tiled_fft& fft = tiled_fft::of(tiles);
        for (std::size_t stream = 0; stream < out.streams.size(); ++stream) {
            std::vector<sample>& samples = out.streams[stream];
            samples.assign(count, 0);
            for (slot each : d_slots) {
                each.start += wanted.cyclic_shift;
                each.end += wanted.cyclic_shift;
                const int start = each.start * tiles - first;
                if (start >= count || each.end * tiles < first)
                    continue;
                write(each, stream, fft, start, samples);
                if (stream == 0 && start >= 0)
                    out.joints.push_back(start);
            }
            if (const int end = d_slots.back().end * tiles - first; stream == 0 && end < count)
                out.joints.push_back(end);
            shift_frequency(wanted.carrier, samples);
        }
    }

    frame_layout layout;
    std::array<std::uint64_t, 2> header_bits{};
    int psdu_length = 0;
    bytes sig_b_bits;
    /// The data field's code bits or, as those are quickly made again, the convolutional code's
    /// input.
    bytes bits;

private:
    /// One symbol with its prefix, or a whole legacy training field. In samples of a channel.
    struct slot {
        int start, body, end;
        int first_tile = 0; ///< in d_carriers
        float gain = 1;
    };

    void modulate()
    {
        const placed_field data = data_field(layout).value();
        d_plan = &plan_of(data.carriers);
        d_streams = data.space_time_streams;
        const auto used = static_cast<float>(legacy_tones().used.size());
        add_copies({ 0, 0, short_field_end }, short_training_tile(), short_training_power);
        add_copies({ short_field_end, long_symbol_start, long_field_end },
                   training_tile(legacy_tones(), 1), used);
        add_header(0, header_bits[0], signal_bits, { modulation::bpsk });
        if (steered_from > 0) {
            const modulation first = sig_b_bits.empty() ? modulation::qbpsk : modulation::bpsk;
            add_header(1, header_bits[1], later_signal_bits, { first, modulation::qbpsk });
            add_steered_preamble();
        }
        if (data.code == code_kind::bcc)
            bcc::encode(data.block_for(psdu_length), bits, bits);
        const symbol_grid& sent = d_remodulator.run(data, bits);
        for (int n = 0; n < data.symbols; n += d_streams) {
            const stream_symbols streams(data, n, &sent[n * data.tiles()]);
            for (int m = 0; m < d_streams; ++m)
                add(data, n + m, streams.sent[0][m].data(), streams.sent[d_streams - 1][m].data());
        }
    }

    void add_header(int first,
                    std::uint64_t word,
                    int count,
                    std::initializer_list<modulation> modulations)
    {
        field part = make_field(field_kind::header, static_cast<int>(modulations.size()), 0,
                                carrier_plan::non_ht);
        const int size = part.coded_bits_per_symbol();
        bytes packed((count + tail_bits) / 8), code_bits;
        for (std::size_t i = 0; i < packed.size(); ++i)
            packed[i] = word >> 8 * i;
        bcc::encode({ code_rate::half, count, part.symbols * size, size }, packed, code_bits);
        part.symbols = 1;
        for (const modulation kind : modulations) {
            part.modulation = kind;
            part.first_pilot = first;
            const int start = long_field_end + first++ * symbol_period;
            add_copies({ start, start + long_prefix, start + symbol_period },
                       d_remodulator.run(part, code_bits)[0],
                       static_cast<float>(legacy_tones().used.size()));
            code_bits.erase(code_bits.begin(), code_bits.begin() + size);
        }
    }

    void add_steered_preamble()
    {
        add_copies({ steered_from, steered_from + long_prefix, steered_from + symbol_period },
                   short_training_tile(), short_training_power);
        for (const field& part : layout) {
            if (part.offset < steered_from * part.tiles())
                continue;
            if (part.kind == field_kind::header) {
                const symbol* const sent = d_remodulator.run(part, sig_b_bits).data();
                add(part, 0, sent, sent);
            }
            for (int n = 0; part.kind == field_kind::long_training && n < part.symbols; ++n)
                add_training(part, n);
        }
    }

    void add_training(const field& part, int number)
    {
        const tone_plan& tones = plan_of(part.carriers);
        wide_symbol sent[2];
        for (int stream = 0; stream < 2; ++stream)
            for (int t = 0; t < part.tiles(); ++t)
                sent[stream][t] = training_tile(tones.tiles[t], training_sign(stream, number));
        if (tones.shares_pilots())
            for (const tone& pilot : tones.pilots)
                sent[1][pilot.tile].set(pilot.index, value_at(sent[0].data(), pilot));
        add(part, number, sent[0].data(), sent[1].data());
    }

    /// The same on each 20 MHz.
    void add_copies(slot place, const symbol& tile, float power)
    {
        const wide_symbol copies{ tile, tile, tile, tile };
        place.gain = 1 / std::sqrt(power * static_cast<float>(d_plan->tiles.size()));
        add(place, copies.data(), copies.data());
    }

    void add(const field& part, int number, const symbol* first, const symbol* second)
    {
        const int body = part.offset_of(number) / part.tiles();
        add({ body - part.prefix / part.tiles(), body, body + fft_size, 0,
              1 / std::sqrt(static_cast<float>(d_plan->used.size())) },
            first, second);
    }

    void add(slot place, const symbol* first, const symbol* second)
    {
        place.first_tile = static_cast<int>(d_carriers[0].size());
        d_slots.push_back(place);
        for (int stream = 0; stream < d_streams; ++stream) {
            const symbol* const sent = stream == 0 ? first : second;
            d_carriers[stream].insert(d_carriers[stream].end(), sent, sent + d_plan->tiles.size());
        }
    }

    /// Neighbours overlap by a sample of the channel, as in the standard's example (17.3.2.5).
    void write(const slot& place, int stream, tiled_fft& fft, int start, std::vector<sample>& out)
    {
        const int tiles = fft.tiles(), size = fft.size();
        const auto own = static_cast<int>(d_plan->tiles.size());
        wide_symbol sent, spectrum;
        for (int t = 0; t < own; ++t) {
            sent[t] = d_carriers[stream][place.first_tile + t];
            const double slope = two_pi * stream * second_stream_shift / fft_size;
            turn_symbol(&sent[t], 1,
                        d_plan->tiles[t].rotation * phasor(slope * middle_of(t, own)) *
                            (place.gain * static_cast<float>(size)),
                        slope);
        }
        for (int i = 0; own < tiles && i < size; ++i) {
            const int at = i - (tiles - own) * centre;
            spectrum[i / fft_size].set(i % fft_size, at >= 0 && at < own * fft_size
                                                         ? sent[at / fft_size].get(at % fft_size)
                                                         : 0);
        }
        std::array<sample, std::size_t{ fft_size } * most_tiles> period;
        fft.inverse(own < tiles ? spectrum.data() : sent.data(), period.data());

        const int length = (place.end - place.start) * tiles;
        const int phase = size - (place.body - place.start) * tiles;
        const auto count = static_cast<int>(out.size());
        for (int n = std::max(1, -start); n < std::min(length, count - start);) {
            const int from = (phase + n) % size;
            const int run = std::min({ size - from, length - n, count - start - n });
            std::copy_n(&period[from], run, &out[start + n]);
            n += run;
        }
        for (const int n : { 0, length })
            if (start + n >= 0 && start + n < count)
                out[start + n] += period[(phase + n) % size] / 2.0F;
    }

    static constexpr float short_training_power = 24;

    const tone_plan* d_plan = nullptr;
    int d_streams = 1;
    remodulator d_remodulator;
    std::vector<slot> d_slots;
    std::array<symbol_grid, 2> d_carriers;
};

/// The header gives all that is needed of VHT-SIG-B, so it is seldom decoded.
bytes hard_bits(const field& part, const carrier_values* soft)
{
    bytes bits(code_bits_per_symbol(part));
    const std::vector<std::uint16_t>& places = code_bit_places(part);
    for (std::size_t i = 0; i < bits.size(); ++i)
        bits[i] = soft[places[i] / fft_size][places[i] % fft_size] > 0 ? 1 : 0;
    return bits;
}

} // namespace

std::unique_ptr<replica>
make_replica(frame_tag& tag, const soft_grid& soft, decoder& last, const psdu& payload)
{
    const placed_field data = data_field(tag.layout).value();
    auto made = std::make_unique<ofdm_replica>();
    made->header_bits = tag.header_bits;
    made->psdu_length = tag.header.psdu_length;
    made->clock = tag.clock_ppm * 1e-6;
    made->steered_from = tag.header.mcs ? signal_end + 2 * symbol_period : 0;
    if (const field& before = tag.layout.end()[-2];
        tag.header.mcs && before.kind == field_kind::header)
        made->sig_b_bits = hard_bits(before, &soft[data.first_row - before.rows_per_symbol()]);

    const auto is_rescued = [](const mpdu_span& span) { return span.rescued; };
    if (data.code == code_kind::ldpc) {
        last.code().encode_again(last.scrambled(), made->bits);
    } else {
        made->bits = last.scrambled();
        if (std::any_of(payload.mpdus.begin(), payload.mpdus.end(), is_rescued)) {
            std::copy(payload.data.begin(), payload.data.end(), &made->bits[service_bytes]);
            scramble(payload.scrambler_seed, service_bytes, &made->bits[service_bytes],
                     payload.data.size());
        }
    }
    made->layout = std::move(tag.layout);
    return made;
}

} // namespace gr::wlan::phy
