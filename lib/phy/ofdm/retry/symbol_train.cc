// SPDX-License-Identifier: GPL-3.0-or-later

#include "symbol_train.h"

#include "phy/coding/bcc/bcc.h"
#include "phy/ofdm/formats/formats.h"
#include "phy/ofdm/tiles.h"

#include <algorithm>

namespace gr::wlan::phy {

void symbol_train::render(const stretch& wanted, waveform& out)
{
    const int tiles = wanted.tiles, first = wanted.first, count = wanted.count;
    if (d_slots.empty())
        modulate();
    const bool is_steered = steered_from > 0 && first >= steered_from * tiles;
    out.streams.resize(is_steered ? streams : 1);
    out.joints.clear();
    out.training_end = long_field_end * tiles - first;
    for (std::size_t stream = 0; stream < out.streams.size(); ++stream) {
        std::vector<sample>& samples = out.streams[stream];
        samples.assign(count, 0);
        for (slot each : d_slots) {
            each.start += wanted.cyclic_shift;
            each.end += wanted.cyclic_shift;
            const int start = each.start * tiles - first;
            if (start >= count || each.end * tiles < first)
                continue;
            write(each, stream, tiles, start, samples);
            if (stream == 0 && start >= 0)
                out.joints.push_back(start);
        }
        if (const int end = d_slots.back().end * tiles - first; stream == 0 && end < count)
            out.joints.push_back(end);
        shift_frequency(wanted.carrier, samples);
    }
}

void symbol_train::add_legacy_training(float gain)
{
    add_short_training({ 0, 0, short_field_end }, gain);
    symbol tile;
    make_training(legacy_training(), 0, 0, &tile);
    add_copies({ short_field_end, long_symbol_start, long_field_end, gain }, tile);
}

void symbol_train::add_short_training(slot place, float gain)
{
    constexpr int edge = 24;
    symbol tile;
    for (int i = 0; i < fft_size; ++i) {
        const int carrier = i - centre;
        const bool is_used = carrier % 4 == 0 && std::abs(carrier) <= edge;
        tile.set(i, is_used ? short_training_signs[(carrier + edge) / 4] * sample(1, 1) : 0);
    }
    // Twelve carriers with a power of 2 each.
    place.gain = gain * std::sqrt(static_cast<float>(legacy_tones().used.size()) / 24);
    add_copies(place, tile);
}

bytes symbol_train::encode_header(const field& part, std::uint64_t word, int count)
{
    const int size = part.coded_bits_per_symbol();
    bytes packed((count + tail_bits + 7) / 8), code_bits;
    for (std::size_t i = 0; i < packed.size(); ++i)
        packed[i] = word >> 8 * i;
    bcc::encode({ code_rate::half, count, part.symbols * size, size }, packed, code_bits);
    return code_bits;
}

void symbol_train::add_header_symbol(int number, const symbol& tile, float gain)
{
    const int start = long_field_end + number * symbol_period;
    add_copies({ start, start + long_prefix, start + symbol_period, gain }, tile);
}

void symbol_train::add_copies(slot place, const symbol& tile)
{
    const std::array<symbol, most_channels> copies{ tile, tile, tile, tile };
    place.gain /= std::sqrt(static_cast<float>(channels));
    add(place, copies.data(), copies.data());
}

void symbol_train::add(
    const field& part, int number, const symbol* first, const symbol* second, float gain)
{
    const int body = part.offset_of(number) / channels;
    add({ body - part.prefix / channels, body, body + part.window() / channels, gain,
          part.fft_points() / channels },
        first, second);
}

void symbol_train::add(slot place, const symbol* first, const symbol* second)
{
    place.first_tile = static_cast<int>(d_carriers[0].size());
    d_slots.push_back(place);
    for (int stream = 0; stream < streams; ++stream) {
        const symbol* const sent = stream == 0 ? first : second;
        d_carriers[stream].insert(d_carriers[stream].end(), sent,
                                  sent + channels * place.points / fft_size);
    }
}

/// Neighbours overlap by a sample of the channel, as in the standard's example (17.3.2.5).
void symbol_train::write(
    const slot& place, int stream, int tiles, int start, std::vector<sample>& out)
{
    const int in_channel = place.points / fft_size, own = channels * in_channel;
    tiled_fft& fft = tiled_fft::of(tiles * in_channel);
    const int size = fft.size();
    const tone_plan& legacy = plan_of(legacy_training(channels).carriers);
    wide_symbol sent, spectrum;
    for (int t = 0; t < own; ++t) {
        sent[t] = d_carriers[stream][place.first_tile + t];
        const double slope = two_pi * stream * second_stream_shift / place.points;
        // HE's own symbols are not rotated.
        const sample rotation = in_channel == 1 ? legacy.tiles[t].rotation : 1;
        turn_symbol(&sent[t], 1,
                    rotation * phasor(slope * middle_of(t, own)) *
                        (place.gain * static_cast<float>(size)),
                    slope);
    }
    if (own < fft.tiles())
        copy_around(0, sent.data(), own, spectrum.data(), fft.tiles());
    d_period.resize(size);
    fft.inverse(own < fft.tiles() ? spectrum.data() : sent.data(), d_period.data());

    const int length = (place.end - place.start) * tiles;
    const int phase = size - (place.body - place.start) * tiles;
    const auto count = static_cast<int>(out.size());
    for (int n = std::max(1, -start); n < std::min(length, count - start);) {
        const int from = (phase + n) % size;
        const int run = std::min({ size - from, length - n, count - start - n });
        std::copy_n(&d_period[from], run, &out[start + n]);
        n += run;
    }
    for (const int n : { 0, length })
        if (start + n >= 0 && start + n < count)
            out[start + n] += d_period[(phase + n) % size] / 2.0F;
}

} // namespace gr::wlan::phy
