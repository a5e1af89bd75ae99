// SPDX-License-Identifier: GPL-3.0-or-later

#include "probe.h"

#include "methods.h"
#include "phy/ofdm/channel/stream_detector.h"
#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/retry/replica.h"
#include "tiles.h"

#include <utility>

namespace gr::wlan::phy {

namespace {

/// Calls `visit(tile, index)` for the used carriers of `rows` rows of a field, in order.
template <typename tile, typename visitor>
void for_each_used(const field& part, tile* first, int rows, visitor&& visit)
{
    const std::vector<tone>& used = plan_of(part.carriers).used;
    for (int row = 0; row < rows; ++row, first += part.tiles())
        for (const tone& each : used)
            visit(first[each.tile], each.index);
}

/// Calls `visit(soft bit)` for those of the data's used carriers, a carrier's together.
template <typename rows, typename visitor>
void for_each_soft_bit(const placed_field& data, rows& soft, visitor&& visit)
{
    const int bits = bits_per_carrier(data.modulation);
    for (int row = 0; row < data.symbols * data.spatial_streams; ++row)
        for (const tone& each : plan_of(data.carriers).used)
            for (int bit = 0; bit < bits; ++bit)
                visit(soft[data.first_row + (row * data.tiles() + each.tile) * bits + bit]
                          [each.index]);
}

void append_used(const field& part, const symbol* first, int rows, std::vector<sample>& out)
{
    for_each_used(part, first, rows,
                  [&](const symbol& tile, int index) { out.push_back(tile.get(index)); });
}

placed_field training_for_data(const frame_layout& layout)
{
    placed_field training{};
    for_each_training(layout, [&](const trained_span& span) {
        if (span.data && !span.is_midamble)
            training = span.training;
    });
    return training;
}

/// Without the slope from each window's place, and the tiles' rotations.
void append_received(const frame_grids& grids, const placed_field& part, std::vector<sample>& out)
{
    const tone_plan& tones = plan_of(part.carriers);
    const auto points = static_cast<float>(part.fft_points());
    const float gain = std::sqrt(static_cast<float>(tones.used.size())) / points;
    for (int row = part.first_symbol; row < part.first_symbol + part.symbols; ++row) {
        const double slope = two_pi * (part.advance - grids.tag.shift_at(row)) / points;
        for (const tone& each : tones.used)
            out.push_back(value_at(&grids.received[row], each) * gain *
                          phasor(slope * each.carrier) *
                          std::conj(tones.tiles[each.tile].rotation));
    }
}

void describe_training(const frame_grids& grids, const placed_field& data, insides& seen)
{
    const placed_field training = training_for_data(grids.tag.layout);
    append_received(grids, training, seen.received_training);
    for (int n = 0; n < training.symbols; ++n) {
        seen.place.training_offsets.push_back(training.offset_of(n));
        for (int stream = 0; stream < data.sent_streams(); ++stream) {
            wide_symbol sent;
            make_training(training, stream, n, sent.data());
            append_used(training, sent.data(), 1, seen.transmitted_training);
        }
    }
    for (sample& value : seen.transmitted_training)
        value *= std::sqrt(static_cast<float>(training.boost * training.spacing));
    seen.place.training_window = training.window();
}

/// All but the soft bits and what was sent.
insides view_of(const frame_grids& grids, const placed_field& data)
{
    const tone_plan& tones = plan_of(data.carriers);
    insides seen;
    seen.modulation = constellations[static_cast<int>(data.modulation)].name;
    seen.bits_per_point = bits_per_carrier(data.modulation);
    seen.code_rate = static_cast<int>(data.code_rate);
    seen.streams = data.spatial_streams;
    seen.space_time_streams = data.sent_streams();
    for (const tone& each : tones.used) {
        seen.carriers.push_back(tones.middle + each.carrier);
        seen.is_pilot.push_back(tones.tiles[each.tile].data_mask[each.index] == 0 ? 1 : 0);
        seen.place.rotations.push_back(tones.tiles[each.tile].rotation);
    }
    seen.place.channels = data.channels();
    seen.place.fft_points = data.fft_points();
    seen.place.data_prefix = data.prefix;
    for (int n = 0; n < data.symbols; ++n)
        seen.place.data_offsets.push_back(data.offset_of(n));
    describe_training(grids, data, seen);
    append_received(grids, data, seen.received);

    const int rows = data.symbols * data.spatial_streams;
    append_used(data, &grids.symbols[data.first_symbol], rows, seen.points);
    for_each_used(data, &grids.weights[data.first_symbol], rows,
                  [&](const carrier_values& tile, int i) { seen.weights.push_back(tile[i]); });
    for (std::size_t n = 0; grids.tag.weighted && n < seen.points.size(); ++n)
        seen.points[n] /= seen.weights[n] + 1e-20F;
    return seen;
}

void add_soft_bits(const frame_grids& grids, const placed_field& data, insides& seen)
{
    for_each_soft_bit(data, grids.soft, [&](float ratio) { seen.soft_bits.push_back(ratio); });
}

void add_sent(const placed_field& data, const symbol* points, insides& seen)
{
    append_used(data, points, data.symbols * data.spatial_streams, seen.sent);
    grid<symbol> spread;
    spread_over_streams(data, points, spread);
    append_used(data, spread.data(), data.symbols * data.sent_streams(), seen.transmitted);
}

/// `make(number, tiles)` writes each symbol over zeros.
template <typename function>
void add_sent_by(const placed_field& data, insides& seen, function make)
{
    const int tiles = data.spatial_streams * data.tiles();
    symbol_grid points(static_cast<std::size_t>(data.symbols) * tiles, uniform_symbol(0));
    for (int n = 0; n < data.symbols; ++n)
        make(n, &points[n * tiles]);
    add_sent(data, points.data(), seen);
}

/// Some senders do not scramble the zeros after the tail, and no receiver minds. If the soft bits
/// there plainly contradict `code_bits`, their own signs are taken.
void allow_other_padding(const field& data,
                         int psdu_length,
                         const std::vector<std::int8_t>& soft,
                         bytes& code_bits)
{
    // Noise that lets a frame decode contradicts a few percent, and other padding one half.
    constexpr double most_contradicted = 0.1;
    if (data.code != code_kind::bcc || data.encoders > 1)
        return;
    const code_block block = data.block_for(psdu_length);
    const int first = 2 * block.payload_bits, end = 2 * at_rate(block.rate, block.coded_bits);
    int all = 0, contradicted = 0;
    for (int n = first; n < end; ++n) {
        all += std::abs(soft[n]);
        contradicted += (soft[n] > 0) != (code_bits[n] != 0) ? std::abs(soft[n]) : 0;
    }
    for (int n = first; contradicted > most_contradicted * all && n < end; ++n)
        code_bits[n] = soft[n] > 0 ? 1 : 0;
}

insides some_points(const frame_grids& grids, const placed_field& data, int most)
{
    const std::vector<tone>& carriers = plan_of(data.carriers).data;
    const int rows = std::max(most / static_cast<int>(carriers.size()), 1);
    insides seen;
    for_some_of(data.symbols * data.spatial_streams, rows, [&](int row) {
        const symbol* const points = &grids.symbols[data.first_symbol] + row * data.tiles();
        const carrier_values* const weights =
            &grids.weights[data.first_symbol] + row * data.tiles();
        for (const tone& each : carriers)
            seen.points.push_back(
                value_at(points, each) /
                (grids.tag.weighted ? weights[each.tile][each.index] + 1e-20F : 1));
    });
    return seen;
}

/// The Pilot Tracker expects the slopes from moved windows, which are no concern of an observer.
/// So this takes them out of the points, or with a `sign` of -1 puts them back.
void turn_for_shifts(const frame_tag& tag, const placed_field& data, int sign, insides& seen)
{
    auto point = seen.points.begin();
    for (int n = 0; n < data.symbols; ++n) {
        const double slope =
            -sign * two_pi * tag.shift_at(data.first_symbol + n) / data.fft_points();
        for (const tone& each : plan_of(data.carriers).used)
            *point++ *= phasor(slope * each.carrier);
    }
}

} // namespace

std::shared_ptr<const insides>
probe_payload(const observer& asking, const frame_grids& grids, decoder& last, const psdu& payload)
{
    const placed_field data = data_field(grids.tag.layout).value();
    if (!asking.wants_all())
        return std::make_shared<insides>(some_points(grids, data, asking.most_points));

    auto seen = std::make_shared<insides>(view_of(grids, data));
    add_soft_bits(grids, data, *seen);
    seen->is_sent_known = payload.any_good() && payload.all_good();
    if (seen->is_sent_known) {
        frame_tag tag = grids.tag;
        sent_payload sent(tag, grids.soft, last, payload);
        sent.encode();
        allow_other_padding(data, sent.psdu_length, last.code_bits(), sent.bits);
        add_sent(data, remodulator().run(data, sent.bits, sent.padding).data(), *seen);
    } else {
        add_sent_by(data, *seen, [&](int n, symbol* sent) {
            likeliest_points(data, n, &grids.soft[data.first_row + n * data.rows_per_symbol()],
                             sent);
        });
    }
    return seen;
}

void pass_through_observer(const observer& asking, const std::string& stage, frame_grids& grids)
{
    const std::optional<placed_field> data = data_field(grids.tag.layout);
    if (!data)
        return;
    if (std::exchange(grids.tag.weighted, false))
        remove_weights(grids.symbols, grids.weights);
    insides seen = view_of(grids, *data);
    add_sent_by(*data, seen, [&](int n, symbol* sent) { put_pilots(*data, n, sent); });
    if (stage == stage_name<soft_demapper>()) {
        add_soft_bits(grids, *data, seen);
        asking.after_stage(stage, seen);
        auto next = seen.soft_bits.begin();
        for_each_soft_bit(*data, grids.soft, [&](float& ratio) { ratio = *next++; });
        return;
    }

    // Two streams on two antennas are tracked before they are equalized.
    const bool has_slopes = stage == stage_name<equalizer>() &&
                            !(grids.tag.has_second_beam() && data->sent_streams() == 2);
    if (has_slopes)
        turn_for_shifts(grids.tag, *data, 1, seen);
    asking.after_stage(stage, seen);
    if (has_slopes)
        turn_for_shifts(grids.tag, *data, -1, seen);
    const int rows = data->symbols * data->spatial_streams;
    auto point = seen.points.begin();
    for_each_used(*data, &grids.symbols[data->first_symbol], rows,
                  [&](symbol& tile, int index) { tile.set(index, *point++); });
    auto weight = seen.weights.begin();
    for_each_used(*data, &grids.weights[data->first_symbol], rows,
                  [&](carrier_values& tile, int index) { tile[index] = *weight++; });
}

} // namespace gr::wlan::phy
