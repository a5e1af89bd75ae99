// SPDX-License-Identifier: GPL-3.0-or-later

#include "ofdm_receiver.h"

#include "phy/frontend/step_clock.h"
#include "phy/mac/report.h"

#include <limits>

namespace gr::wlan::phy {
namespace {

/// The budget for retries, in trellis steps for each sample. A first pass at 54 Mb/s takes 2.7.
constexpr double credit_per_sample = 4;

} // namespace

ofdm_receiver::ofdm_receiver(const ofdm_settings& settings,
                             std::int64_t first_sample,
                             std::optional<double> frequency_hz,
                             counts& tally)
    : d_settings(settings),
      d_tally(tally),
      d_samples(first_sample),
      d_source(d_samples),
      d_preambles(tally),
      d_framer(frequency_hz, tally),
      d_scanned(floor_to(first_sample - max_timing_error, detector_grid))
{
    for (const auto& entry : method_names())
        set_method(entry.first, "");
}

void ofdm_receiver::run(std::vector<transmission>& found)
{
    find_preambles();
    // It may be a neighbouring channel's frame, which only the merger can tell.
    d_framer.on_bad_header = [&found](std::int64_t start) {
        found.emplace_back().start_sample = start;
        found.back().tally.bad_header = 1;
    };
    while (
        d_framer.next(d_source, method<symbol_cutter>(), settled(), d_grids.tag, d_grids.symbols))
        found.push_back(decode());
    d_samples.drop_before(std::min(earliest_start(), d_scanned - look_back));
    step_clock::lap(step::framer);
}

void ofdm_receiver::finish(std::int64_t end, std::vector<transmission>& found)
{
    d_framer.end_stream(end);
    d_samples.append_zeros(framer::flush_samples);
    run(found);
}

void ofdm_receiver::find_preambles()
{
    const std::int64_t end = floor_to(d_samples.end() - look_ahead, detector_grid);
    if (end <= d_scanned)
        return;
    d_detector.scan(d_samples, d_scanned, static_cast<int>(end - d_scanned), d_candidates, nullptr);
    d_scanned = end;
    step_clock::lap(step::packet_detector);
    for (const candidate& found : d_candidates) {
        if (!listens_at(found.start_sample))
            continue;
        ++d_tally.candidates;
        frame_tag tag;
        tag.start_sample = found.start_sample;
        tag.bandwidth_hz = d_settings.bandwidth_hz;
        tag.detection_metric = found.metric;
        method<cfo_estimator>().estimate(d_samples, tag);
        step_clock::lap(step::cfo_estimator);
        if (d_preambles.confirm(method<symbol_timing>(), d_samples, tag)) {
            tag.nco_hz = tag.cfo_hz;
            d_framer.add(std::move(tag));
        }
        step_clock::lap(step::symbol_timing);
    }
}

transmission ofdm_receiver::decode()
{
    auto& [tag, received, symbols, weights, soft] = d_grids;
    step_clock::lap(step::framer);
    method<fft>().transform(symbols.data(), symbols.symbols());
    step_clock::lap(step::fft);
    if (d_settings.retries)
        received = symbols;
    step_clock::lap(step::retries);
    method<equalizer>().equalize(tag, symbols, weights);
    step_clock::lap(step::equalizer);
    method<pilot_tracker>().correct(tag, symbols, weights);
    step_clock::lap(step::pilot_tracker);
    method<soft_demapper>().demap(tag, symbols, weights, soft);
    step_clock::lap(step::soft_demapper);
    psdu& payload = d_decoder.decode(tag, soft);
    step_clock::lap(step::decoder);
    if (d_settings.retries && !payload.all_good())
        retry(payload);

    const frame described = describe(tag);
    transmission result{ tag.start_sample, 0, described.snr_db, described.cfo_hz, {}, {} };
    report(described, payload, d_settings.keep_bad, result.tally, result.frames);
    step_clock::lap(step::output);
    return result;
}

void ofdm_receiver::retry(psdu& payload)
{
    const std::int64_t period_start =
        floor_to(std::max<std::int64_t>(d_grids.tag.start_sample, 0), budget_period);
    if (d_budget_start != period_start) {
        d_budget_start = period_start;
        d_credit = credit_per_sample * budget_period;
    }
    double unlimited = std::numeric_limits<double>::infinity();
    d_rescuer.rescue(d_grids, d_decoder, payload, d_settings.budgeted ? d_credit : unlimited);
    step_clock::lap(step::retries);
}

void ofdm_receiver::listen(std::int64_t first, std::int64_t end)
{
    if (!d_listening.empty() && first <= d_listening.back().second)
        d_listening.back() = { std::min(first, d_listening.back().first), end };
    else
        d_listening.emplace_back(first, end);
}

bool ofdm_receiver::listens_at(std::int64_t start)
{
    while (d_listening.size() > 1 && d_listening.front().second <= start)
        d_listening.pop_front();
    return !d_listening.empty() && d_listening.front().first <= start &&
           start < d_listening.front().second;
}

void ofdm_receiver::set_method(const std::string& stage, const std::string& method)
{
    const auto replace = [&](auto& held) {
        using interface = typename std::decay_t<decltype(held)>::element_type;
        if (stage != stage_name<interface>())
            return;
        held = make_method<interface>(method);
        if constexpr (std::is_same_v<interface, packet_detector>)
            d_detector.change_to(std::move(held));
        else if constexpr (std::is_same_v<interface, nco>)
            d_source.oscillator = std::move(held);
    };
    std::apply([&](auto&... held) { (replace(held), ...); }, d_methods);
}

} // namespace gr::wlan::phy
