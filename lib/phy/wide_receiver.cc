// SPDX-License-Identifier: GPL-3.0-or-later

#include "wide_receiver.h"

#include "phy/frontend/step_clock.h"
#include "phy/ofdm/antennas/aiming.h"
#include "phy/ofdm/sync/long_training.h"
#include "receiver_options.h"

#include <utility>

namespace gr::wlan::phy {
namespace {

/// The same frame in samples of its own width.
frame_tag widened(frame_tag tag)
{
    const int tiles = tag.wide_layout[0].tiles();
    tag.layout = std::exchange(tag.wide_layout, {});
    tag.start_sample *= tiles;
    tag.bandwidth_hz *= tiles;
    tag.quiet_power *= static_cast<float>(tiles);
    tag.header.duration_samples *= tiles;
    return tag;
}

/// From the centre to the far side of the outermost carrier, over a channel's width.
double half_width(const field& part)
{
    return (plan_of(part.carriers).used.back().carrier + 0.5) * part.channels() / part.fft_points();
}

/// How many legacy symbols later than the layout says its training field may come. Only HE-SIG-B
/// tells its own length if that is long.
int latest_training(const frame_tag& tag)
{
    if (tag.header.he_format != "mu" || !he::sig_a_of(tag.header).sig_b.value().may_be_longer)
        return 0;
    const field& training = tag.wide_layout[1];
    const int end = (training.offset + training.window()) / training.channels();
    return std::min((tag.header.duration_samples - end) / symbol_period,
                    he::most_added_sig_b_symbols);
}

} // namespace

int wide_receiver::tiles_in(double ratio)
{
    for (const int tiles : { 4, 2 })
        if (ratio >= 2 * band_cutter::half_width(tiles))
            return tiles;
    return 1;
}

wide_receiver::wide_receiver(const receiver_options& options,
                             const channel_settings& settings,
                             const antenna_windows& input)
    : d_input(input),
      d_bandwidth_hz(options.bandwidth_hz),
      d_ratio(rate_ratio(options)),
      d_cutters(cutters_for(input, d_ratio)),
      d_cut(input.antennas(), sample_window()),
      d_source(input, d_methods),
      d_decoder(settings, d_methods)
{
    for (const auto& [stage, method] : options.methods)
        set_method(stage, method);
}

void wide_receiver::set_method(const std::string& stage, const std::string& method)
{
    // The papers' NCO is made for one channel's rate.
    d_methods.set(stage, stage == stage_name<nco>() ? "" : method);
}

int wide_receiver::locate(const frame_tag& tag, double part_hz)
{
    if (!d_locator)
        d_locator.emplace(d_ratio);
    const double start = static_cast<double>(tag.start_sample) * d_ratio;
    const field& training = tag.wide_layout[1];
    const int latest = latest_training(tag);
    if (tag.beams) {
        const int end = training.offset_of(1) / training.channels() + latest * symbol_period;
        d_beam.restart(std::llround(start));
        d_input.extend(tag.first_beam(), std::llround(start + end * d_ratio), d_beam);
    }
    return d_locator->tile_of(tag.beams ? d_beam : d_input[0], start, training, latest,
                              part_hz / d_bandwidth_hz, tag.cfo_hz / d_bandwidth_hz);
}

transmission wide_receiver::receive(cut_frame part, double part_hz, double centre_hz)
{
    frame_tag& tag = part.tag;
    const std::int64_t start = std::llround(static_cast<double>(tag.start_sample) * d_ratio);
    if (std::abs(centre_hz) / d_bandwidth_hz + half_width(tag.wide_layout[1]) > d_ratio / 2) {
        d_decoder.take(std::move(part));
        transmission header = d_decoder.decode(d_source);
        header.place(start, part_hz);
        return header;
    }
    if (tag.frequency_hz)
        *tag.frequency_hz += centre_hz - part_hz;
    transmission whole = receive_whole(std::move(tag), centre_hz);
    whole.place(start, centre_hz);
    for (frame& record : whole.frames)
        record.bandwidth_hz = d_bandwidth_hz;
    return whole;
}

transmission wide_receiver::receive_whole(frame_tag part, double centre_hz)
{
    frame_tag& tag = d_decoder.grids.tag = widened(std::move(part));
    const antenna_windows& stream = stream_for(tag, centre_hz);
    step_clock::lap(step::channelizer);

    synchronize(stream, tag);

    d_source.turn_to(stream);
    if (he_decoder::takes(tag.layout))
        return d_he_decoder.decode(d_source, std::move(tag));
    d_methods.get<symbol_cutter>(tag.layout[0]).cut(d_source, tag, d_decoder.grids.symbols);
    d_decoder.cut_second_beam(d_source);
    return d_decoder.decode(d_source);
}

void wide_receiver::synchronize(const antenna_windows& stream, frame_tag& tag)
{
    const field& training = tag.layout[0];
    if (tag.beams) {
        const double part_noise = tag.beams->noise.through(tag.first_beam()) * training.tiles();
        aim_beams(stream, tag, training.tiles(), d_beam);
        tag.quiet_power *=
            static_cast<float>(tag.beams->noise.through(tag.first_beam()) / part_noise);
    }
    const sample_window& samples = tag.beams ? d_beam : stream[0];
    tag.nco_hz = tag.cfo_hz = refined_cfo_hz(samples, tag, training.tiles());
    const sample* const first = samples.at(tag.start_sample + training.offset);
    const int count = 2 * training.fft_points();
    tag.power = kernels().correlate(first, first, count).real() / static_cast<float>(count);
}

const antenna_windows& wide_receiver::stream_for(const frame_tag& tag, double centre_hz)
{
    const int tiles = tag.layout[0].tiles();
    const double offset = centre_hz / d_bandwidth_hz;
    if (d_cutters[0].is_input(tiles, offset))
        return d_input;
    const std::int64_t end =
        tag.start_sample + tag.header.duration_samples + tiles * frame_source::read_margin;
    for (int a = 0; a < d_cut.antennas(); ++a) {
        d_cut[a].restart(tag.start_sample);
        d_cutters[a].cut(tiles, offset, end, d_cut[a]);
    }
    return d_cut;
}

} // namespace gr::wlan::phy
