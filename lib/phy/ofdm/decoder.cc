// SPDX-License-Identifier: GPL-3.0-or-later

#include "decoder.h"

#include "phy/coding/scrambler.h"

namespace gr::wlan::phy {
namespace {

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
    record.format = header.format;
    record.rate_mbps = header.rate_mbps;
    record.length = header.psdu_length;
    record.snr_db = decibels(signal) - decibels(tag.noise_power);
    record.power_dbfs = decibels(tag.power);
    record.evm_db = tag.evm_db;
    record.cfo_hz = static_cast<float>(tag.nco_hz + tag.residual_cfo_hz);
    record.clock_ppm = static_cast<float>(tag.clock_ppm);
    record.bandwidth_hz = tag.bandwidth_hz;
    record.frequency_hz = tag.frequency_hz;
    record.mcs = header.mcs;
    record.short_gi = header.short_gi;
    record.streams = header.streams;
    record.width_mhz = header.width_mhz;
    record.ldpc = header.ldpc;
    record.stbc = header.stbc;
    record.unsupported = header.unsupported;
    record.csi = tag.csi;
    return record;
}

} // namespace

const carrier_values* last_field_rows(const frame_layout& layout, const soft_grid& soft)
{
    const int rows = layout.back().symbols * bits_per_carrier(layout.back().modulation);
    return &soft[soft.size() - rows];
}

psdu& decoder::decode(const frame_tag& tag, const soft_grid& soft)
{
    constexpr int service_bytes = service_bits / 8;
    const field& data = tag.layout.back();
    if (data.kind != field_kind::data) {
        d_psdu.data.clear();
        d_psdu.mpdus.clear();
        return d_psdu;
    }
    const int size = service_bytes + tag.header.psdu_length;
    d_scrambled.resize(size);
    d_viterbi.decode(d_reader.read(data, last_field_rows(tag.layout, soft)).data(), 8 * size,
                     d_scrambled.data());
    d_psdu.scrambler_seed = scrambler_seed_of(d_scrambled[0]);
    d_psdu.data.assign(d_scrambled.begin() + service_bytes, d_scrambled.end());
    scramble(d_psdu.scrambler_seed, service_bytes, d_psdu.data.data(), d_psdu.data.size());
    d_psdu.split(tag.header.aggregate);
    return d_psdu;
}

void report(const frame_tag& tag,
            const psdu& payload,
            bool keep_bad,
            counts& tally,
            std::vector<frame>& frames)
{
    if (tag.header.unsupported) {
        ++tally.frames;
        ++tally.unsupported;
        frames.push_back(describe(tag));
    }
    for (const mpdu_span& span : payload.mpdus) {
        ++tally.frames;
        ++(span.fcs_ok ? tally.good : tally.bad_fcs);
        tally.rescued += span.rescued ? 1 : 0;
        if (!span.fcs_ok && !keep_bad)
            continue;
        frame& record = frames.emplace_back(describe(tag));
        record.length = span.length;
        record.fcs_ok = span.fcs_ok;
        record.rescued = span.rescued;
        record.scrambler_seed = payload.scrambler_seed;
        const auto first = payload.data.begin() + span.offset;
        record.mpdu.assign(first, first + span.length);
        if (tag.header.aggregate) {
            record.ampdu_index = static_cast<int>(&span - payload.mpdus.data());
            record.ampdu_last = &span == &payload.mpdus.back();
        }
    }
}

} // namespace gr::wlan::phy
