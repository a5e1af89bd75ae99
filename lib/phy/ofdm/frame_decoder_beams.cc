// SPDX-License-Identifier: GPL-3.0-or-later

#include "frame_decoder.h"
#include "phy/frontend/step_clock.h"

#include <algorithm>

/// The part of frame_decoder that is for two antennas.
namespace gr::wlan::phy {
namespace {

/// A refit may give a frame this share of the information that it needs.
constexpr float refit_gain = 0.15F;

/// With fewer symbols, chance makes a frame seem to drift.
constexpr int fewest_followed = 24;

/// Those that one carrier of all the streams holds.
float data_bits_of(const field& data)
{
    return static_cast<float>(data.data_bits_per_symbol()) /
           static_cast<float>(plan_of(data.carriers).data.size());
}

std::ptrdiff_t good_mpdus(const psdu& payload)
{
    return std::count_if(payload.mpdus.begin(), payload.mpdus.end(),
                         [](const mpdu_span& span) { return span.fcs_ok; });
}

} // namespace

frame frame_decoder::decode_beams(frame_source& source, transmission& result)
{
    if (!d_pair)
        d_pair = std::make_unique<pair_state>();
    beam_grids& beams = d_pair->beams;
    beams.take(grids.tag, grids.symbols, second_beam, noise_of_beams);
    d_pair->main_antenna = grids.tag.main_antenna();
    result.heard_through = antenna_alone(d_pair->main_antenna);

    const std::optional<placed_field> data = data_field(grids.tag.layout);
    const bool has_fallback = data && data->spatial_streams == 1;
    const frame_tag unread = has_fallback ? grids.tag : frame_tag();
    const bool is_matrix = data && data->sent_streams() == 2;
    if (!is_matrix)
        beams.combine(grids.symbols);
    frame described = is_matrix ? decode_matrix() : decode_antenna(source, result);

    if (has_fallback && !d_payload.all_good())
        for (const beam& weights : other_beams(*data)) {
            set_try_aside();
            beams.form(weights, grids.tag = unread, grids.symbols);
            frame other = decode_antenna(source, result);
            if (good_mpdus(d_payload) > good_mpdus(d_pair->payload))
                described = std::move(other);
            else
                set_try_aside();
            if (d_payload.all_good())
                break;
        }
    beams.describe(described);
    return described;
}

/// The preamble does not show all that can be wrong with an antenna, as clipping repeats with it.
/// So where both together fail, each is tried alone, and two are never worse than one.
std::vector<beam> frame_decoder::other_beams(const placed_field& data) const
{
    const beam_grids& beams = d_pair->beams;
    std::vector<beam> others;
    if (d_settings.retries && data.sent_streams() == 1)
        if (const std::optional<beam> null = beams.late_null(data))
            others.push_back(*null);
    const int better = beams.better_antenna();
    for (const int a : { better, 1 - better })
        // A step in gain passes for noise, until a retry has taken it out.
        if ((a == better && d_settings.retries) ||
            beams.capacity_of(a, bits_per_carrier(data.modulation)) > data_bits_of(data))
            others.push_back(antenna_alone(a));
    return others;
}

void frame_decoder::set_try_aside()
{
    std::swap(grids, d_pair->grids);
    std::swap(d_decoder, d_pair->decoder);
    std::swap(d_payload, d_pair->payload);
}

frame frame_decoder::decode_matrix()
{
    matrix_equalizer& equalizer = d_pair->equalizer;
    const placed_field data = data_field(grids.tag.layout).value();
    equalizer.equalize(d_pair->beams, grids);
    if (shows_all())
        grids.received = d_pair->beams.carriers[0];
    observe(stage_name<phy::equalizer>());
    observe(stage_name<pilot_tracker>());
    step_clock::lap(step::equalizer);
    equalizer.demap(grids);
    observe(stage_name<soft_demapper>());
    step_clock::lap(step::soft_demapper);
    d_decoder->decode(grids.tag, grids.soft, d_payload);
    step_clock::lap(step::decoder);
    frame described = describe(grids.tag);
    grids.errors.clear();

    const int most_bits = data.spatial_streams * bits_per_carrier(data.modulation);
    if (d_settings.retries && !d_payload.all_good() &&
        (d_payload.any_good() || equalizer.capacity(most_bits) > data_bits_of(data))) {
        const std::vector<mpdu_span> before = d_payload.mpdus;
        spend([&](double& credit) { retry_matrix(data, credit); });
        mark_rescued(before, d_payload);
        if (d_payload.any_good())
            described = describe(grids.tag);
    }
    step_clock::lap(step::retries);
    return described;
}

void frame_decoder::retry_matrix(const placed_field& data, double& credit)
{
    matrix_equalizer& equalizer = d_pair->equalizer;
    redecoder& again = d_pair->redecoder;
    const bool has_two = data.spatial_streams == 2;
    const double joint_cost = has_two ? matrix_equalizer::joint_cost(data) : 0;
    const auto demap = [&] {
        has_two ? equalizer.demap_jointly(grids) : equalizer.demap(grids);
        credit -= joint_cost;
    };
    const auto goes_on = [&] { return credit > 0 && !d_payload.all_good(); };

    if (has_two && goes_on()) {
        demap();
        again.decode(grids, *d_decoder, d_payload, credit);
    }
    if (has_two && goes_on() && data.symbols >= fewest_followed &&
        drifts_from_estimate(grids, data)) {
        equalizer.follow(grids);
        credit -= joint_cost;
        demap();
        again.decode(grids, *d_decoder, d_payload, credit);
    }
    const auto refit = [&](const symbol_grid& points) {
        equalizer.refit(points, grids);
        demap();
    };
    if (goes_on() && (d_payload.any_good() || chance_of(grids, data) > 1 - refit_gain))
        again.iterate(refit, grids, *d_decoder, d_payload, credit);
}

} // namespace gr::wlan::phy
