// SPDX-License-Identifier: GPL-3.0-or-later

#include "decoder.h"

#include "phy/coding/scrambler.h"
#include "phy/ofdm/formats/he.h"

#include <algorithm>
#include <numeric>

namespace gr::wlan::phy {
namespace {

float mean_power(const std::vector<sample>& gains)
{
    const float sum =
        std::transform_reduce(gains.begin(), gains.end(), 0.0F, std::plus(), power_of);
    return gains.empty() ? 0 : sum / static_cast<float>(gains.size());
}

} // namespace

frame describe(const frame_tag& tag)
{
    const frame_header& header = tag.header;
    const float signal = tag.signal_power ? *tag.signal_power : mean_power(tag.csi);

    frame record;
    record.start_sample = tag.start_sample;
    record.time_s = tag.time_s;
    record.duration_s = header.duration_samples / tag.bandwidth_hz;
    for_each_header_field([&](const char* /*name*/, [[maybe_unused]] auto from, auto... to) {
        ((record.*to = header.*from), ...);
    });
    record.snr_db = decibels(signal) - decibels(tag.noise_power);
    record.power_dbfs = decibels(tag.power);
    record.evm_db = tag.evm_db;
    record.cfo_hz = static_cast<float>(tag.nco_hz + tag.residual_cfo_hz);
    record.clock_ppm = static_cast<float>(tag.clock_ppm);
    record.bandwidth_hz = tag.bandwidth_hz;
    record.frequency_hz = tag.frequency_hz;
    record.csi = tag.csi;
    if (header.sig_a)
        he::describe(header, record);
    if (!tag.layout.empty() && tag.layout.back().fft_points() > fft_size) {
        const tone_plan& tones = plan_of(tag.layout.back().carriers);
        std::transform(tones.used.begin(), tones.used.end(),
                       record.csi_carriers.emplace(tones.used.size()).begin(),
                       [&](tone each) { return tones.middle + each.carrier; });
    }
    return record;
}

void decoder::decode(const frame_tag& tag, const soft_grid& soft, psdu& payload)
{
    const std::optional<placed_field> data = data_field(tag.layout);
    if (!data) {
        payload.data.clear();
        payload.mpdus.clear();
        return;
    }
    expect(static_cast<int>(soft.size()) == soft_row_count(tag.layout), "the layout's soft bits");
    expect(data->holds(tag.header.psdu_length), "a PSDU that fits its field");
    const code_block block = data->block_for(tag.header.psdu_length);
    d_kind = data->code;
    d_scrambled.resize((block.payload_bits + 7) / 8);
    code().decode(d_reader.read(*data, &soft[data->first_row]).data(), block, d_scrambled.data());
    unpack(tag, *data, soft, payload);
}

void decoder::decode_again(const frame_tag& tag, const soft_grid& soft, psdu& payload)
{
    if (const std::optional<placed_field> data = data_field(tag.layout)) {
        code().decode_again(d_reader.read(*data, &soft[data->first_row]).data(),
                            d_scrambled.data());
        unpack(tag, *data, soft, payload);
    }
}

void decoder::unpack(const frame_tag& tag,
                     const placed_field& data,
                     const soft_grid& soft,
                     psdu& payload)
{
    const bool is_vht = tag.header.format == "vht";
    payload.aggregate = tag.header.aggregate;
    payload.long_delimiters = is_vht || tag.header.format == "he";
    payload.padding_start.reset();
    payload.descramble(d_scrambled, tag.header.psdu_length);

    // The delimiters tell all that VHT-SIG-B does, unless one is damaged.
    if (!is_vht || payload.all_good())
        return;
    for_each_field(tag.layout, [&](const field& part, int first) {
        if (part.kind == field_kind::header && first + 1 == data.first_symbol)
            payload.padding_start = read_sig_b(part, &soft[data.first_row - part.rows_per_symbol()],
                                               payload.scrambler_seed);
    });
    if (payload.padding_start)
        payload.split();
}

std::optional<int> decoder::read_sig_b(const field& part, const carrier_values* soft, int seed)
{
    // Each repeat ends in a tail, so all have the same code bits.
    const int bits = vht_sig_b_bits(part.tiles()), size = 2 * (bits + tail_bits);
    const std::int8_t* const repeats = d_sig_b_reader.read(part, soft).data();
    std::array<std::int8_t, fft_size + viterbi::overrun> means{};
    for (int i = 0; i < size; ++i) {
        int sum = 0;
        for (int t = 0; t < part.tiles(); ++t)
            sum += repeats[t * size + i];
        means[i] = static_cast<std::int8_t>(sum / part.tiles());
    }
    std::uint8_t crc = d_scrambled[1];
    scramble(seed, 1, &crc, 1);
    return read_vht_sig_b(d_sig_b_viterbi.decode_word(means.data(), bits), part.tiles(), crc);
}

} // namespace gr::wlan::phy
