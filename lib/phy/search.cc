// SPDX-License-Identifier: GPL-3.0-or-later

#include "search.h"

#include "phy/ofdm/tone_plan.h"
#include "receiver_options.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// In samples of a channel. The conditioner holds back any less.
constexpr int stride = 2 * conditioner::cell;
/// The stages look this far back from a frame's start, and it begins on their grid.
constexpr int lead = conditioner::cell;
static_assert(look_back + max_timing_error <= lead && stride % excisor::grid == 0);
static_assert(2 * lead + residual::look_back + 2 * band_cutter::reach <= search::look_back);
/// In steps of a trellis for each sample: to excise and receive, and to make and subtract a frame.
constexpr double listening_cost = 6, subtracting_cost = 7;
/// The same for a search, and for each tile of one that needs a channelizer.
constexpr double opening_cost = 5e3, wide_opening_cost = 5e4;
/// A frame may reach this share of a channel's width out of the band, as with a carrier offset,
constexpr double ofdm_overhang = 1.0 / 8;
/// and 802.11b is heard from three channels of the raster away.
constexpr double dsss_overhang = 0.8;

bool is_wanted(const receiver_options& options, double offset_hz, std::optional<double> centre_hz)
{
    const auto is_here = [&](double named_hz) {
        return std::abs(named_hz - offset_hz) < ofdm_overhang * options.bandwidth_hz;
    };
    const auto is_tuned = [&](double channel_hz) {
        return centre_hz && is_here(channel_hz - *centre_hz);
    };
    return options.finds_other_channels || !names_channels(options) ||
           std::any_of(options.offsets_hz.begin(), options.offsets_hz.end(), is_here) ||
           std::any_of(options.channels_hz.begin(), options.channels_hz.end(), is_tuned);
}

receiver_options
options_for(const airtime& span, const receiver_options& whole, std::optional<double> centre_hz)
{
    receiver_options band;
    band.bandwidth_hz = whole.bandwidth_hz;
    band.sample_rate_hz = span.tiles * whole.bandwidth_hz;
    band.methods = whole.methods;
    band.antennas = whole.antennas;
    band.conditioning = { false, false, false };
    band.listen_for = receives_ofdm(whole) ? whole.listen_for : std::vector<std::string>{ "dsss" };
    for (int tile = 0; tile < span.tiles; ++tile)
        if (const double offset_hz = whole.bandwidth_hz * middle_of(tile, span.tiles) / fft_size;
            span.tiles == 1 || is_wanted(whole, span.offset_hz + offset_hz, centre_hz))
            band.offsets_hz.push_back(offset_hz);
    return band;
}

channel_settings sharing(channel_settings settings, double& credit)
{
    settings.shared_credit = &credit;
    return settings;
}

timeline origin_for(const timeline& history, double ratio, double rate_hz, double offset_hz)
{
    timeline origin(std::nullopt);
    stream_mark epoch = history.epoch();
    epoch.frequency_hz = history.frequency_hz();
    origin.set_origin(mark_in_band(epoch, ratio, rate_hz, offset_hz));
    return origin;
}

} // namespace

search::search(const receiver_options& options,
               const channel_settings& settings,
               search_tools& tools,
               const airtime& span,
               const timeline& history,
               double& credit)
    : d_tools(tools),
      d_span(span),
      d_input_rate_hz(options.input_rate_hz()),
      d_ratio(d_input_rate_hz / (options.bandwidth_hz * span.tiles)),
      d_is_cut(!is_one_channel(options)),
      d_credit(credit),
      d_options(options_for(span, options, history.frequency_hz())),
      d_settings(sharing(settings, credit)),
      d_first(floor_to(in_band(span.first) / span.tiles - lead, lead) * span.tiles),
      d_marked_until(span.first),
      d_bank(d_options,
             d_settings,
             d_first,
             origin_for(history, d_ratio, d_input_rate_hz, span.offset_hz),
             d_one_thread,
             { in_band(span.first) / span.tiles, in_band(span.end) / span.tiles })
{
    for (band_cutter& cutter : tools.cutters)
        d_residuals.emplace_back(cutter, tools.canceller, span.tiles,
                                 span.offset_hz / options.bandwidth_hz, d_first);
    d_credit -= span.tiles == 1 ? opening_cost : wide_opening_cost * span.tiles;
}

std::int64_t search::in_band(std::int64_t input_sample) const
{
    return std::llround(static_cast<double>(input_sample) / d_ratio);
}

std::int64_t search::in_input(std::int64_t band_sample) const
{
    return std::llround(static_cast<double>(band_sample) * d_ratio);
}

bool search::run(const std::deque<noted_frame>& frames, std::int64_t horizon, const timeline& marks)
{
    const int tiles = d_span.tiles, count = stride * tiles;
    d_samples.resize(d_residuals.size() * count);
    while (!d_bank.has_heard_all_before(in_band(d_span.end) / tiles)) {
        const std::int64_t first = d_bank.end(), needed = first + count + excisor::reach * tiles;
        const std::int64_t known = in_input(needed + residual::look_ahead * tiles);
        if (horizon < known)
            return false;
        add_frames(frames, known);
        double subtracted = 0;
        bool is_ready = true;
        for (residual& each : d_residuals)
            is_ready &= each.extend(needed, horizon >= for_ever, subtracted);
        d_credit -= subtracting_cost * subtracted;
        if (!is_ready)
            return false;
        antenna_samples cleaned{};
        for (std::size_t a = 0; a < d_residuals.size(); ++a) {
            sample* const out = &d_samples[a * count];
            d_found.has_excised |= d_tools.excisor.run(d_residuals[a].at(first), count, tiles, out);
            d_residuals[a].pass(first + count);
            cleaned[a] = out;
        }
        add_marks(marks, known);
        d_bank.push(cleaned, count, true, d_results);
        d_credit -= listening_cost * count * d_options.antennas;
    }
    return true;
}

bool search::fits(const transmission& heard) const
{
    const double apart = std::abs(heard.offset_hz - d_span.offset_hz) / d_options.bandwidth_hz;
    return apart + (heard.tiles - d_span.tiles) / 2.0 <
           (heard.dsss_signal_db ? dsss_overhang : ofdm_overhang);
}

void search::add_frames(const std::deque<noted_frame>& frames, std::int64_t end)
{
    const double rate_hz = d_options.input_rate_hz();
    // One that follows the span, with nothing under it, matters only to a frame that goes on.
    const bool goes_on = d_bank.is_in_frame();
    const std::int64_t first = goes_on ? in_input(d_bank.end()) : d_span.first;
    const std::int64_t headers_end =
        d_span.end + in_input(std::int64_t{ signal_end } * d_span.tiles);
    for (auto each = frames.begin(); each != frames.end() && each->start_sample < end; ++each) {
        const bool matters = goes_on || each->is_disturbed || each->start_sample < headers_end;
        if (!each->is_subtracted || each->end_sample <= first || !matters || !fits(*each) ||
            d_residuals[0].has(*each))
            continue;
        // Its last joint lies a sample beyond its end.
        for (residual& band : d_residuals)
            band.add(*each, in_band(each->start_sample),
                     static_cast<int>(std::lround(each->duration_s * rate_hz)) + 1,
                     (each->offset_hz + each->cfo_hz - d_span.offset_hz) / rate_hz);
        d_found.subtracted.push_back(each->span());
    }
}

void search::add_marks(const timeline& marks, std::int64_t end)
{
    for (const stream_mark& mark : marks.ahead())
        if (mark.sample > d_marked_until && mark.sample <= end)
            d_bank.mark(mark_in_band(mark, d_ratio, d_input_rate_hz, d_span.offset_hz));
    d_marked_until = std::max(d_marked_until, end);
}

findings search::finish()
{
    d_bank.finish(d_results);
    for (transmission& each : d_results.heard) {
        const double offset_hz = d_span.offset_hz + each.offset_hz;
        const double heard_at_hz = d_span.offset_hz + each.heard_at_hz;
        each.place(in_input(each.start_sample),
                   d_is_cut || offset_hz != 0 ? std::optional(offset_hz) : std::nullopt);
        each.heard_at_hz = heard_at_hz;
    }
    counts tally; // not the receiver's, as the first pass has counted the same
    d_bank.add_counts_to(tally);
    d_found.has_met_gap = tally.gap > 0;
    d_found.heard = std::move(d_results.heard);
    return std::move(d_found);
}

} // namespace gr::wlan::phy
