// SPDX-License-Identifier: GPL-3.0-or-later

#include "frame_reader.h"

#include <algorithm>

namespace gr::wlan::phy::dsss {
namespace {

/// Noise moves a carrier's merit by nearly this much, and few senders are off the raster.
constexpr float raster_preference = 1.4F;
/// Of a preamble's last 32. The descrambler makes three of each bit that is wrong.
constexpr int most_wrong_bits = 6;
/// The symbols that the header's first byte depends on.
constexpr int scrambler_symbols = 9;
/// With the checks on its fields, a wrong header then passes less than once in 100,000,
constexpr int header_tries = 8;
/// and a wrong payload once in 16 million of those that come so near.
constexpr int payload_tries = 256;
/// A retry takes as long for each sample as this many steps of a trellis.
constexpr double retry_cost = 16;

} // namespace

/// With the likeliest carrier. The peak tells that well in noise, and a channel's fit among echoes.
const training& frame_reader::train(const std::vector<training>& choices, const raster& senders)
{
    const training* best = &choices.front();
    float highest = 0;
    for (const training& each : choices) {
        d_demodulator.train(each);
        const channel& fitted = d_demodulator.response;
        const float preference =
            senders.holds(senders.true_carrier(each.offset_hz, fitted)) ? raster_preference : 1;
        if (const float merit = fitted.energy / fitted.noise * std::sqrt(each.peak) * preference;
            merit > highest) {
            highest = merit;
            best = &each;
        }
    }
    if (best != &choices.back())
        d_demodulator.train(*best);
    return *best;
}

/// The best fit. The rake's symbols are compared in pairs, as the carrier is not followed yet.
frame_reader::delimiter frame_reader::find_delimiter()
{
    delimiter best{ nullptr, 0, most_wrong_bits + 1 };
    bit_history history;
    sample last;
    for (int n = 0; n < demodulator::lead + long_preamble.symbols + 8 && best.wrong_bits > 0;)
        for (const sample symbol : d_demodulator.peek(n)) {
            history.add(symbol * std::conj(last));
            last = symbol;
            if (++n < demodulator::lead + 16)
                continue;
            for (const preamble* kind : { &long_preamble, &short_preamble })
                if (const int wrong = __builtin_popcount(history.bits() >> 32 ^ kind->ending);
                    wrong < best.wrong_bits)
                    best = { kind, n, wrong };
        }
    return best;
}

field_start frame_reader::read_preamble(const delimiter& found)
{
    d_demodulator.demodulate(dbpsk, found.end - demodulator::lead, d_field);
    d_demodulator.refit(found.first_chip());
    const auto last = d_field.symbols.end() - scrambler_symbols;
    bytes unused;
    return demap(dbpsk, { *last, 0 }, { last + 1, d_field.symbols.end() }, unused);
}

frame_reader::outcome
frame_reader::read_header(const std::vector<training>& choices, const raster& senders, bool retries)
{
    d_sync = train(choices, senders);
    const delimiter found = find_delimiter();
    if (found.kind == nullptr)
        return outcome::no_frame;
    d_kind = *found.kind;
    d_first_chip = found.first_chip();
    d_header_start = read_preamble(found);

    const rate& speed = found.kind->header_rate;
    bytes header;
    const auto syndrome = [&](const symbol_list& symbols) {
        d_payload_start = demap(speed, d_header_start, symbols, header);
        return header_syndrome(header);
    };
    d_demodulator.demodulate(speed, 8 * header_bytes / speed.bits, d_field);
    const bool is_rescued = syndrome(d_field.symbols) != 0 && retries &&
                            d_rescuer.rescue(d_demodulator, d_field, syndrome, header_tries);
    const std::optional<plcp_header> parsed = parse_header(header);
    d_header_symbols = d_field.symbols;
    d_header = parsed.value_or(plcp_header{});
    d_demodulator.refit(d_first_chip);
    d_demodulator.measure_errors(d_first_chip);
    describe();
    d_frame.rescued = is_rescued;
    if (parsed)
        return outcome::header;
    // Payload looks nearly like a delimiter every few milliseconds.
    return found.wrong_bits == 0 ? outcome::bad_header : outcome::no_frame;
}

void frame_reader::describe()
{
    const channel& response = d_demodulator.response;
    // From a chip's middle to its start, which pulses that are sampled coarsely move a little.
    constexpr double to_start = 0.4;
    const double first_path = std::clamp(response.first_path(), 0.0, 2.0 * channel::main_path);
    const int header_us = d_kind.symbols + 8 * header_bytes / d_kind.header_rate.bits;

    d_frame = {};
    d_frame.format = "dsss";
    d_frame.start_sample =
        std::llround(d_demodulator.stream.input_position(d_first_chip + first_path - to_start));
    d_frame.duration_s = (header_us + d_header.payload_us) / 1e6;
    d_frame.short_preamble = d_kind.is_short;
    d_frame.rate_mbps = d_header.rate_mbps;
    d_frame.length = d_header.length;
    d_frame.unsupported = d_header.unsupported;
    d_frame.snr_db = response.snr_db();
    d_frame.power_dbfs = decibels(d_sync.power);
    d_signal_db = d_frame.power_dbfs + decibels(response.energy / 2);
    d_frame.evm_db = d_field.evm_db;

    const int payload_chips = 8 * d_header.length / d_header.speed.bits * d_header.speed.chips;
    d_payload_sample = d_frame.start_sample + header_us * barker_samples;
    d_end_sample = d_payload_sample + std::llround(payload_chips * samples_per_chip);
}

float frame_reader::snr_db_in(chip_stream& other, float power) const
{
    const std::vector<sample>& chips = d_demodulator.chips;
    const auto end = static_cast<int>(chips.size());
    const int first = end - 32 * barker_chips;
    other.start_as(d_demodulator.stream, 1 / std::sqrt(power));
    other.fill(first - channel::span, end);
    return channel_estimator().fit(other, chips.data(), first, end).snr_db();
}

void frame_reader::read_payload(double& credit, psdu& payload)
{
    const rate& speed = d_header.speed;
    const auto syndrome = [&](const symbol_list& symbols) {
        demap(speed, d_payload_start, symbols, payload.data);
        return fcs_syndrome(payload.data.data(), d_header.length);
    };
    d_demodulator.demodulate(speed, 8 * d_header.length / speed.bits, d_field);
    d_frame.evm_db = d_field.evm_db;
    d_frame.clock_ppm = static_cast<float>(d_demodulator.stream.clock_ppm());
    bool is_rescued = d_frame.rescued;
    const bool fails = syndrome(d_field.symbols) != 0;
    if (fails && credit > 0 && d_header.length > fcs_bytes &&
        rescuer::has_chance(d_demodulator.response, d_field)) {
        credit -= retry_cost * static_cast<double>(d_end_sample - d_frame.start_sample);
        is_rescued = d_rescuer.rescue(d_demodulator, d_field, syndrome, payload_tries);
        demap(speed, d_payload_start, d_field.symbols, payload.data);
    }
    payload.split();
    payload.mpdus.front().rescued = is_rescued && payload.all_good();
}

std::unique_ptr<replica> frame_reader::make_replica() const
{
    auto made = std::make_unique<dsss_replica>();
    made->kind = d_kind;
    made->header_start = d_header_start;
    made->header = d_header_symbols;
    made->speed = d_header.speed;
    made->payload = d_field.symbols;
    made->chip_clock = d_frame.clock_ppm * 1e-6;
    const float scale = std::pow(10.0F, d_frame.power_dbfs / 10) / chip_stream::noise_gain();
    made->errors.reserve(d_demodulator.errors.size());
    for (const auto& [chip, power] : d_demodulator.errors)
        made->errors.push_back(
            { static_cast<int>((chip - d_first_chip) * samples_per_chip), power * scale });
    return made;
}

} // namespace gr::wlan::phy::dsss
