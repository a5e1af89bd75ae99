// SPDX-License-Identifier: GPL-3.0-or-later

#include "he_replica.h"

#include "phy/ofdm/tiles.h"
#include "symbol_train.h"

#include <cstring>

namespace gr::wlan::phy {
namespace {

constexpr int short_spacing = 16;

/// HE-STF on a multiple of short_spacing (IEEE 802.11ax-2021, 27.3.11.9).
float he_short_training(int channels, int carrier)
{
    constexpr float pattern[] = { 1, -1, -1, -1, 1, 1, 1, -1, 1, 1, 1, -1, 1, 1, -1, 1 };
    const int place = carrier / short_spacing + 8 * channels;
    if (carrier == 0)
        return 0;
    return pattern[place % 16] * (place > 16 && place % 16 != 0 ? -1.0F : 1.0F);
}

class he_replica final : public symbol_train
{
public:
    he::sig_a frame;
    std::array<std::vector<std::int8_t>, 2> sig_b_bits;
    std::vector<sent_payload> payloads;

private:
    void modulate() override
    {
        const field &training = payloads[0].layout[0], &data = payloads[0].layout[1];
        channels = frame.channels;
        for (const sent_payload& payload : payloads)
            streams = std::max(streams, payload.layout[1].sent_streams());
        d_tiles = channels * he_tiles_in_channel;
        add_headers();

        int tones = 0;
        d_rows.resize(1 + training.symbols + data.symbols, 2, d_tiles);
        std::memset(static_cast<void*>(d_rows.data()), 0,
                    sizeof(symbol) * d_rows.symbols() * 2 * d_tiles);
        for (sent_payload& payload : payloads)
            tones += add_unit(payload);
        const float gain = 1 / std::sqrt(static_cast<float>(tones));
        const float boost = std::sqrt(static_cast<float>(training.boost));

        add({ steered_from, steered_from, steered_from + symbol_period, gain * boost,
              he_tiles_in_channel * fft_size },
            &d_rows[0], &d_rows[0]);
        const auto add_piece = [&](const field& part, int piece, int first_row, float own_gain) {
            for (int n = 0, row = first_row + piece * part.run; n < part.piece(piece).symbols;
                 ++n, ++row)
                add(part.piece(piece), n, &d_rows[row], &d_rows[row] + d_tiles, own_gain);
        };
        for (int piece = 0; piece <= data.gaps; ++piece) {
            add_piece(training, piece, 1,
                      gain * boost * std::sqrt(static_cast<float>(training.spacing)));
            add_piece(data, piece, 1 + training.symbols, gain);
        }
        d_rows = {};
    }

    void add_headers()
    {
        const tile_plan& tones = plan_of(carrier_plan::he_signal).tiles[0];
        const float gain = 1 / std::sqrt(static_cast<float>(tones.used.size()));
        const float boost = frame.is_extended_range ? std::sqrt(2.0F) : 1;
        add_legacy_training(gain * boost);

        int number = 0;
        field part = make_field(field_kind::header, 1, 0, carrier_plan::non_ht);
        for (; number < 2; part.first_pilot = ++number) {
            symbol tile =
                remodulator.run(part, encode_header(part, header_bits[0], signal_bits))[0];
            for (const int i : he_outer_carriers)
                tile.set(i, boost * tones.training[i]);
            add_header_symbol(number, tile, gain);
        }

        part = make_field(field_kind::header, 2, 0, carrier_plan::he_signal);
        bytes code_bits = encode_header(part, header_bits[1], he_signal_bits);
        part.symbols = 1;
        for (int half = 0; half < 2; ++half) {
            for (int copy = 0; copy < (frame.is_extended_range ? 2 : 1); ++copy) {
                part.first_pilot = number;
                symbol tile = remodulator.run(part, code_bits)[0];
                for (std::size_t k = 0; copy > 0 && k < tones.data.size(); ++k)
                    tile.set(tones.data[k],
                             (code_bits[k] != 0 ? 1.0F : -1.0F) * (half == 0 ? sample(0, 1) : 1));
                add_header_symbol(number++, tile, gain);
            }
            code_bits.erase(code_bits.begin(), code_bits.begin() + part.coded_bits_per_symbol());
        }
        if (frame.sig_b)
            add_sig_b(*frame.sig_b, gain / std::sqrt(static_cast<float>(channels)));
    }

    /// From its likeliest bits, as what follows the users is the sender's choice.
    void add_sig_b(const he::sig_b_shape& shape, float gain)
    {
        const field part = he::sig_b_field(shape);
        std::array<symbol_grid, 2> contents;
        for (int c = 0; c < std::min(channels, 2); ++c) {
            bytes bits;
            for (const std::int8_t soft : sig_b_bits[c])
                bits.push_back(soft > 0 ? 1 : 0);
            contents[c] = remodulator.run(part, bits);
        }
        for (int n = 0; n < part.symbols; ++n) {
            std::array<symbol, most_channels> tiles;
            for (int c = 0; c < channels; ++c)
                he::rotate_sig_b(shape, tiles[c] = contents[c % 2][n]);
            const int body = part.offset_of(n);
            add({ body - long_prefix, body, body + fft_size, gain }, tiles.data(), tiles.data());
        }
    }

    /// Puts it into d_rows, and returns how many carriers it has.
    int add_unit(sent_payload& payload)
    {
        const field &training = payload.layout[0], &data = payload.layout[1];
        const tone_plan& tones = plan_of(data.carriers);
        const auto put = [&](int row, int stream, tone where, sample value) {
            const int place = tones.middle + where.carrier + d_tiles * centre;
            (&d_rows[row])[stream * d_tiles + place / fft_size].set(place % fft_size, value);
        };
        const auto put_all = [&](int row, int stream, const symbol* sent) {
            for (const tone& each : tones.used)
                put(row, stream, each, value_at(sent, each));
        };

        const auto is_short = [&](tone each) {
            return (tones.middle + each.carrier) % short_spacing == 0;
        };
        const auto size = static_cast<float>(tones.used.size());
        const auto count =
            static_cast<float>(std::count_if(tones.used.begin(), tones.used.end(), is_short));
        for (const tone& each : tones.used)
            if (is_short(each))
                put(0, 0, each,
                    he_short_training(channels, tones.middle + each.carrier) * sample(1, 1) *
                        std::sqrt(size / count / 2));

        wide_symbol sent;
        for (int n = 0; n < training.symbols; ++n)
            for (int stream = 0; stream < data.sent_streams(); ++stream) {
                make_training(training.piece(0), stream, n % frame.ltf_symbols, sent.data());
                put_all(1 + n, stream, sent.data());
            }
        const grid<symbol> points = payload.modulate(remodulator);
        for (int n = 0; n < data.symbols; ++n)
            for (int stream = 0; stream < points.streams(); ++stream)
                put_all(1 + training.symbols + n, stream, &points[n] + stream * data.tiles());
        return static_cast<int>(tones.used.size());
    }

    int d_tiles = 0;
    grid<symbol> d_rows; ///< HE-STF, and then as a frame's grid, for two streams
};

} // namespace

std::unique_ptr<replica> make_he_replica(const frame_tag& tag,
                                         const he::sig_a& frame,
                                         const he::sig_b_reader& sig_b,
                                         std::vector<sent_payload> payloads)
{
    auto made = std::make_unique<he_replica>();
    made->header_bits = tag.header_bits;
    const field& training = tag.layout[0];
    made->steered_from = (training.offset - training.prefix) / frame.channels - symbol_period;
    made->frame = frame;
    if (frame.sig_b)
        made->sig_b_bits = sig_b.code_bits;
    made->payloads = std::move(payloads);
    return made;
}

} // namespace gr::wlan::phy
