// SPDX-License-Identifier: GPL-3.0-or-later

#include "decoder.h"

#include "phy/coding/scrambler.h"

namespace gr::wlan::phy {

frame describe(const frame_tag& tag)
{
    const frame_header& header = tag.header;
    float signal = 0;
    for (const sample gain : tag.csi)
        signal += power_of(gain) / static_cast<float>(tag.csi.size());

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
    return record;
}

psdu& decoder::decode(const frame_tag& tag, const soft_grid& soft)
{
    const std::optional<placed_field> data = data_field(tag.layout);
    if (!data) {
        d_psdu.data.clear();
        d_psdu.mpdus.clear();
        return d_psdu;
    }
    const int size = service_bytes + tag.header.psdu_length;
    expect(static_cast<int>(soft.size()) == soft_row_count(tag.layout), "the layout's soft bits");
    expect(8 * size + tail_bits <= data->symbols * data->data_bits_per_symbol(),
           "a PSDU that fits its field");
    d_scrambled.resize(size);
    code().decode(d_reader.read(*data, &soft[data->first_row]).data(), data->code_rate, 8 * size,
                  d_scrambled.data());
    d_psdu.scrambler_seed = scrambler_seed_of(d_scrambled[0]);
    d_psdu.data.assign(d_scrambled.begin() + service_bytes, d_scrambled.end());
    scramble(d_psdu.scrambler_seed, service_bytes, d_psdu.data.data(), d_psdu.data.size());
    d_psdu.aggregate = tag.header.aggregate;
    d_psdu.split();
    return d_psdu;
}

} // namespace gr::wlan::phy
