// SPDX-License-Identifier: GPL-3.0-or-later

#include "replica.h"

#include "phy/coding/scrambler.h"
#include "phy/ofdm/channel/stream_detector.h"
#include "phy/ofdm/formats/formats.h"
#include "symbol_train.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

float gain_for(carrier_plan carriers)
{
    return 1 / std::sqrt(static_cast<float>(plan_of(carriers).used.size()));
}

class ofdm_replica final : public symbol_train
{
public:
    explicit ofdm_replica(sent_payload payload) : d_payload(std::move(payload)) {}

    bytes sig_b_bits;

private:
    void modulate() override
    {
        const placed_field data = data_field(d_payload.layout).value();
        channels = data.channels();
        streams = data.sent_streams();
        add_legacy_training(gain_for(carrier_plan::non_ht));
        add_header(0, header_bits[0], signal_bits, { modulation::bpsk });
        if (steered_from > 0) {
            const modulation first = sig_b_bits.empty() ? modulation::qbpsk : modulation::bpsk;
            add_header(1, header_bits[1], later_signal_bits, { first, modulation::qbpsk });
            add_steered_preamble();
        }

        const grid<symbol> sent = d_payload.modulate(remodulator);
        for (int n = 0; n < data.symbols; ++n)
            add(data, n, &sent[n], &sent[n] + (streams - 1) * data.tiles(),
                gain_for(data.carriers));
    }

    void add_header(int first,
                    std::uint64_t word,
                    int count,
                    std::initializer_list<modulation> modulations)
    {
        field part = make_field(field_kind::header, static_cast<int>(modulations.size()), 0,
                                carrier_plan::non_ht);
        bytes code_bits = encode_header(part, word, count);
        part.symbols = 1;
        for (const modulation kind : modulations) {
            part.modulation = kind;
            part.first_pilot = first;
            add_header_symbol(first++, remodulator.run(part, code_bits)[0],
                              gain_for(part.carriers));
            code_bits.erase(code_bits.begin(), code_bits.begin() + part.coded_bits_per_symbol());
        }
    }

    void add_steered_preamble()
    {
        add_short_training(
            { steered_from, steered_from + long_prefix, steered_from + symbol_period },
            gain_for(carrier_plan::non_ht));
        for (const field& part : d_payload.layout) {
            if (part.offset < steered_from * channels)
                continue;
            if (part.kind == field_kind::header) {
                const symbol* const sent = remodulator.run(part, sig_b_bits).data();
                add(part, 0, sent, sent, gain_for(part.carriers));
            }
            for (int n = 0; part.kind == field_kind::long_training && n < part.symbols; ++n) {
                symbol sent[2][most_channels];
                for (int stream = 0; stream < 2; ++stream)
                    make_training(part, stream, n, sent[stream]);
                add(part, n, sent[0], sent[1], gain_for(part.carriers));
            }
        }
    }

    sent_payload d_payload;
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

sent_payload::sent_payload(frame_tag& tag,
                           const soft_grid& soft,
                           decoder& last,
                           const psdu& payload)
    : layout(std::move(tag.layout)), psdu_length(tag.header.psdu_length)
{
    const placed_field data = data_field(layout).value();
    padding = padding_bits(data, &soft[data.first_row]);
    if (data.code == code_kind::ldpc) {
        last.code().encode_again(last.scrambled(), bits);
        return;
    }
    bits = last.scrambled();
    const auto is_rescued = [](const mpdu_span& span) { return span.rescued; };
    if (std::any_of(payload.mpdus.begin(), payload.mpdus.end(), is_rescued)) {
        std::copy(payload.data.begin(), payload.data.end(), &bits[service_bytes]);
        scramble(payload.scrambler_seed, service_bytes, &bits[service_bytes], payload.data.size());
    }
}

void sent_payload::encode()
{
    if (const placed_field data = data_field(layout).value(); data.code == code_kind::bcc)
        bcc::encode(data.block_for(psdu_length), bits, bits);
}

grid<symbol> sent_payload::modulate(phy::remodulator& remodulator)
{
    encode();
    const placed_field data = data_field(layout).value();
    grid<symbol> sent;
    spread_over_streams(data, remodulator.run(data, bits, padding).data(), sent);
    return sent;
}

std::unique_ptr<replica>
make_replica(const frame_tag& tag, const soft_grid& soft, sent_payload sent)
{
    bytes sig_b_bits;
    if (const field& before = sent.layout.end()[-2];
        tag.header.mcs && before.kind == field_kind::header)
        sig_b_bits = hard_bits(
            before, &soft[data_field(sent.layout).value().first_row - before.rows_per_symbol()]);
    auto made = std::make_unique<ofdm_replica>(std::move(sent));
    made->sig_b_bits = std::move(sig_b_bits);
    made->header_bits = tag.header_bits;
    made->clock = tag.clock_ppm * 1e-6;
    made->steered_from = tag.header.mcs ? signal_end + 2 * symbol_period : 0;
    return made;
}

} // namespace gr::wlan::phy
