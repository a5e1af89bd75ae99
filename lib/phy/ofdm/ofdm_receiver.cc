// SPDX-License-Identifier: GPL-3.0-or-later

#include "ofdm_receiver.h"

#include "phy/frontend/quiet.h"
#include "phy/frontend/step_clock.h"

#include <utility>

namespace gr::wlan::phy {
namespace {

/// As far as the preamble tells.
float snr_db_of(const frame_tag& tag)
{
    return decibels(tag.timing_metric) - decibels(1 - tag.timing_metric);
}

} // namespace

ofdm_receiver::ofdm_receiver(const channel_settings& settings,
                             const antenna_windows& samples,
                             std::optional<double> frequency_hz,
                             int tiles_in_input,
                             counts& tally)
    : d_settings(settings),
      d_tally(tally),
      d_samples(samples),
      d_source(d_samples, d_methods),
      d_preambles(tally),
      d_framer(frequency_hz, tally),
      d_decoder(settings, d_methods),
      d_scanned(floor_to(samples.end() - max_timing_error, detector_grid))
{
    if (samples.antennas() > 1)
        d_pair.emplace(samples, [this](auto& heard, auto& tag) { return locate(heard, tag); });
    set_method(stage_name<packet_detector>(), "");
    d_framer.tiles_in_input = tiles_in_input;
}

void ofdm_receiver::run(std::vector<ofdm_transmission>& found)
{
    find_preambles();
    // It may be a neighbouring channel's frame, or the second pass may find it.
    d_framer.on_drop = [&found](const frame_tag& tag, framer::cause why) {
        transmission& lost = found.emplace_back();
        lost.start_sample = tag.start_sample;
        lost.duration_s = tag.header.duration_samples / tag.bandwidth_hz;
        lost.snr_db = lost.duration_s > 0 ? snr_db_of(tag) : 0;
        lost.tally.*why = 1;
    };
    frame_grids& grids = d_decoder.grids;
    while (d_framer.next(d_source, d_methods.get<symbol_cutter>(), settled(), grids.tag,
                         grids.symbols))
        found.push_back(take_frame());
    step_clock::lap(step::framer);
}

void ofdm_receiver::find_preambles()
{
    const std::int64_t end = floor_to(d_samples.end() - look_ahead, detector_grid);
    if (end <= d_scanned)
        return;
    const auto count = static_cast<int>(end - d_scanned);
    d_detector.scan(d_samples[0], d_scanned, count, d_candidates, nullptr);
    if (d_pair)
        d_pair->scan(d_scanned, count, d_candidates);
    d_scanned = end;
    step_clock::lap(step::packet_detector);
    for (const candidate& found : d_candidates) {
        if (!listening.holds(found.start_sample) || (d_pair && d_pair->has_confirmed(found)))
            continue;
        ++d_tally.candidates;
        frame_tag tag;
        tag.start_sample = found.start_sample;
        tag.bandwidth_hz = d_settings.bandwidth_hz;
        tag.detection_metric = found.metric;
        if (d_pair ? d_pair->locate(tag) : locate(d_samples[0], tag)) {
            tag.nco_hz = tag.cfo_hz;
            d_framer.add(std::move(tag));
        }
        step_clock::lap(step::symbol_timing);
    }
}

bool ofdm_receiver::locate(const sample_window& samples, frame_tag& tag)
{
    d_methods.get<cfo_estimator>().estimate(samples, tag);
    step_clock::lap(step::cfo_estimator);
    return d_preambles.confirm(d_methods.get<symbol_timing>(), samples, tag);
}

ofdm_transmission ofdm_receiver::take_frame()
{
    frame_tag& tag = d_decoder.grids.tag;
    if (d_settings.retries)
        tag.quiet_power = power_meter{ d_samples, tag.first_beam() }.quiet_before(tag.start_sample);
    d_decoder.cut_second_beam(d_source);
    const bool is_wide = d_framer.waits_for_wide(tag) && tag.wide_layout[0].channels() > 1;
    if (!is_wide && !leaves_undecoded)
        return decode();

    ofdm_transmission part;
    part.start_sample = tag.start_sample;
    part.heard_through = antenna_alone(tag.main_antenna());
    part.snr_db = snr_db_of(tag);
    part.duration_s = tag.header.duration_samples / tag.bandwidth_hz;
    part.tally.unsupported = part.tally.frames = 1; // as which it competes with other channels
    (is_wide ? part.wide : part.undecoded) = std::make_unique<cut_frame>(
        cut_frame{ std::move(tag), d_decoder.grids.symbols, d_decoder.second_beam });
    return part;
}

ofdm_transmission ofdm_receiver::decode(cut_frame cut)
{
    d_decoder.take(std::move(cut));
    return decode();
}

ofdm_transmission ofdm_receiver::decode()
{
    frame_tag& tag = d_decoder.grids.tag;
    if (!d_framer.waits_for_wide(tag))
        return { d_decoder.decode(d_source), nullptr };
    tag.layout = std::exchange(tag.wide_layout, {});
    return { d_he_decoder.decode(d_source, std::move(tag)), nullptr };
}

void ofdm_receiver::set_method(const std::string& stage, const std::string& method)
{
    d_methods.set(stage, method);
    if (stage != stage_name<packet_detector>())
        return;
    d_detector.change_to(make_method<packet_detector>(method));
    if (d_pair)
        d_pair->set_detector(method);
}

} // namespace gr::wlan::phy
