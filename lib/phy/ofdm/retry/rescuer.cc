// SPDX-License-Identifier: GPL-3.0-or-later

#include "rescuer.h"

#include "gain_step.h"
#include "ici.h"
#include "phy/ofdm/default_methods.h"
#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/tiles.h"

#include <algorithm>
#include <utility>

namespace gr::wlan::phy {
namespace {

/// Smoothing, or a truer measure of the noise, may give a frame this share of what it needs.
constexpr float most_gained = 0.2F;
/// So many pilots tell the noise within 20%, and these symbols as well as matters.
constexpr float fewest_pilots = 24;
constexpr int most_symbols_measured = 32;
/// A bit with this log-likelihood ratio is as sure as any,
constexpr float sure_ratio = 60;
/// and soft bits keep three levels for weights that are this many times under the others.
constexpr float widest_tile_ratio = 8;
/// The work of finding a gain step to the sample, in steps of a trellis.
constexpr double gain_step_cost = 3e4;

/// Raises the weights if the pilots show less noise than the preamble did, which a burst may
/// have hit. Ratios that are too small ruin an LDPC decoder. Returns whether it did.
bool correct_noise(frame_grids& grids, const placed_field& data)
{
    float error = 0, count = 0;
    for (int n = 0; n < std::min(data.symbols, most_symbols_measured); ++n)
        data.for_each_pilot(n, [&](int /*place*/, tone pilot, float sent) {
            const int row = data.first_symbol + n;
            error += power_of(value_at(&grids.symbols[row], pilot) - sent) *
                     (&grids.weights[row])[pilot.tile][pilot.index];
            ++count;
        });
    if (count < fewest_pilots || !(error > 0 && error < count))
        return false;
    grids.tag.noise_power *= error / count;
    for (int row = 0; row < grids.weights.symbols() * grids.weights.tiles(); ++row)
        for (float& weight : grids.weights.data()[row].at)
            weight *= count / error;
    return true;
}

/// Beside weights that are far higher, those of a tile under another frame would round to nothing,
/// however good they are. So this limits them all, if they are that far apart, and says so.
bool limit_weights(frame_grids& grids, const placed_field& data)
{
    const float step = level_step(data.modulation), most = sure_ratio / (4 * step * step);
    carrier_values* const weights = &grids.weights[data.first_symbol];
    std::array<float, most_tiles> means{};
    for (int t = 0; t < data.tiles(); ++t)
        means[t] = sum_over(plan_of(data.carriers).tiles[t].training,
                            [&](int i) { return weights[t][i] / fft_size; });
    const auto [least, largest] = std::minmax_element(means.begin(), means.begin() + data.tiles());
    if (!(*largest > widest_tile_ratio * *least && *largest > most))
        return false;
    for (int row = 0; row < data.symbols * data.tiles(); ++row)
        for (float& weight : weights[row].at)
            weight = std::min(weight, most);
    return true;
}

float mean_weight(const frame_grids& grids, const placed_field& data)
{
    const tone_plan& tones = plan_of(data.carriers);
    const carrier_values* const weights = &grids.weights[data.first_symbol];
    float sum = 0;
    for (int t = 0; t < data.tiles(); ++t)
        sum += sum_over(tones.tiles[t].training, [&](int i) { return weights[t][i]; });
    return sum / static_cast<float>(tones.used.size());
}

} // namespace

rescuer::rescuer()
    : d_steady(make_smoothed_equalizer()),
      d_moving(make_tracking_equalizer()),
      d_tracker(make_whole_frame_tracker()),
      d_demapper(make_max_log_demapper())
{
}

bool rescuer::rescue(
    frame_source& source, frame_grids& grids, decoder& last, psdu& payload, double& credit)
{
    const std::optional<placed_field> data = data_field(grids.tag.layout);
    if (credit <= 0 || !data)
        return false;
    const std::vector<mpdu_span> before = payload.mpdus;
    // No source has the samples of two beams that were combined carrier by carrier.
    if (!grids.tag.has_second_beam() && remove_gain_step(source, grids)) {
        decode_again(grids, last, payload, credit);
        credit -= gain_step_cost * data->tiles() * data->tiles();
    }
    if (!payload.all_good() && is_resource_unit(data->carriers) && !grids.tag.is_tracked &&
        cancel_offset_ici(grids.tag, *data, mean_weight(grids, *data), grids.received)) {
        equalize_again(grids, grids.tag.followed);
        decode_again(grids, last, payload, credit);
    }
    if (std::exchange(grids.tag.weighted, false))
        remove_weights(grids.symbols, grids.weights);

    using finding = local_noise::finding;
    const int first = data->first_symbol;
    const finding noise =
        payload.all_good() ? finding::even
                           : d_noise.measure(*data, &grids.symbols[first], &grids.weights[first]);
    if (noise != finding::even)
        weigh_by_local_noise(grids, *data);
    if (!payload.all_good() && (limit_weights(grids, *data) || noise != finding::even))
        decode_again(grids, last, payload, credit);
    if (!payload.all_good())
        improve(grids, *data, last, payload, credit);

    mark_rescued(before, payload);
    return noise == finding::narrow;
}

bool rescuer::remove_gain_step(frame_source& source, frame_grids& grids)
{
    const auto equalize = [&]() -> const grid<symbol>& {
        equalize_again(grids, false);
        return grids.symbols;
    };
    if (!remove_step_in_training(source, grids.tag, grids.received) &&
        !remove_step_in_data(source, grids.tag, equalize, grids.received))
        return false;
    equalize_again(grids, false);
    return true;
}

/// Interference on a pilot has misled the phase too, so that is fitted again before the last
/// measure.
void rescuer::weigh_by_local_noise(frame_grids& grids, const placed_field& data)
{
    const int first = data.first_symbol;
    grids.symbols = grids.received;
    d_steady->equalize(grids.tag, grids.symbols, grids.weights);
    d_plain_weights = grids.weights;
    d_noise.weigh(data, &grids.weights[first]);
    d_tracker->correct(grids.tag, grids.symbols, grids.weights);
    std::swap(grids.weights, d_plain_weights);
    grids.errors = measure_errors(grids.tag, grids.symbols, grids.weights);
    d_noise.measure(data, &grids.symbols[first], &grids.weights[first]);
    d_noise.weigh(data, &grids.weights[first]);
}

/// Against noise, and a channel that moves.
void rescuer::improve(
    frame_grids& grids, const placed_field& data, decoder& last, psdu& payload, double& credit)
{
    const auto has_a_chance = [&](float needed) {
        return payload.any_good() || chance_of(grids, data) > needed;
    };
    const bool may_gain = !grids.tag.header.smoothing || data.code == code_kind::ldpc;
    if (credit <= 0 || !has_a_chance(may_gain ? 1 - most_gained : 1))
        return;

    // A sender that forbids smoothing often has no need to, and the smoother sees which it is.
    const bool followed = grids.tag.followed;
    const bool was_rough = !std::exchange(grids.tag.header.smoothing, true);
    if (was_rough)
        equalize_again(grids, followed);
    if ((data.code == code_kind::ldpc && correct_noise(grids, data)) || was_rough)
        decode_again(grids, last, payload, credit);
    if (payload.all_good() || (may_gain && !has_a_chance(1)))
        return;

    const bool other_may_help = followed || drifts_from_estimate(grids, data);
    if (!re_estimate(grids, data, last, payload, credit) && other_may_help && credit > 0) {
        equalize_again(grids, !followed);
        decode_again(grids, last, payload, credit);
        if (!payload.all_good() && has_a_chance(1))
            re_estimate(grids, data, last, payload, credit);
    }
}

/// Estimates again from the bits that `last` decoded, and then tries the next-best paths.
bool rescuer::re_estimate(
    frame_grids& grids, const placed_field& data, decoder& last, psdu& payload, double& credit)
{
    const int first = data.first_symbol;
    const auto refit = [&](const symbol_grid& points) {
        d_refitter.run(grids.tag, data, points, &grids.symbols[first], &grids.weights[first]);
        d_demapper->demap(grids.tag, grids.symbols, grids.weights, grids.soft);
    };
    return d_redecoder.iterate(refit, grids, last, payload, credit);
}

void rescuer::equalize_again(frame_grids& grids, bool follow)
{
    grids.symbols = grids.received;
    (follow ? d_moving : d_steady)->equalize(grids.tag, grids.symbols, grids.weights);
    d_tracker->correct(grids.tag, grids.symbols, grids.weights);
}

void rescuer::decode_again(frame_grids& grids, decoder& last, psdu& payload, double& credit)
{
    d_demapper->demap(grids.tag, grids.symbols, grids.weights, grids.soft);
    d_redecoder.decode(grids, last, payload, credit);
}

} // namespace gr::wlan::phy
