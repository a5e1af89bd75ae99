// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_receiver.h"

#include "phy/frontend/channelizer.h"
#include "phy/frontend/quiet.h"
#include "phy/frontend/step_clock.h"
#include "phy/mac/report.h"
#include "receiver_options.h"

#include <utility>

namespace gr::wlan::phy {
namespace {

conditioner_options for_channel(conditioner_options options, bool is_cut)
{
    options.balance_iq = options.balance_iq && !is_cut;
    return options;
}

} // namespace

channel_receiver::channel_receiver(const receiver_options& options,
                                   const channel_settings& settings,
                                   std::optional<double> offset_hz,
                                   std::int64_t first_sample,
                                   const timeline& history,
                                   bool is_split)
    : d_settings(settings),
      d_sample_rate_hz(options.input_rate_hz()),
      d_ratio(rate_ratio(options)),
      d_offset_hz(offset_hz),
      d_conditioners(options.antennas,
                     conditioner(for_channel(options.conditioning, offset_hz.has_value()),
                                 first_sample,
                                 d_tally)),
      d_samples({ options.antennas, sample_window(first_sample) }, is_split),
      d_end(first_sample),
      d_probed(floor_to(first_sample, narrow_probe::interval))
{
    const std::optional<double> frequency_hz = own(history.frequency_hz());
    const int tiles = wide_receiver::tiles_in(d_ratio);
    if (receives_ofdm(options))
        d_ofdm.emplace(settings, d_samples.written, frequency_hz, tiles, d_tally);
    if (d_ofdm && is_split) {
        d_ofdm->leaves_undecoded = true;
        d_payloads =
            std::make_unique<ofdm_receiver>(settings, samples(), frequency_hz, tiles, d_tally);
    }
    if (allows(options, "dsss"))
        d_dsss.emplace(settings, samples(), d_dsss_tally, frequency_hz, offset_hz.value_or(0));
    for (const auto& [stage, method] : options.methods)
        set_method(stage, method);
    set_origin(history.epoch());
    for (const stream_mark& ahead : history.ahead())
        mark(ahead);
}

void channel_receiver::push(const antenna_samples& samples, std::size_t count)
{
    for (int a = 0; a < d_samples.written.antennas(); ++a)
        d_conditioners[a].push(samples[a], count, d_samples.written[a]);
    d_end += static_cast<std::int64_t>(count);
    step_clock::lap(step::conditioner);
}

void channel_receiver::end_stream()
{
    for (int a = 0; a < d_samples.written.antennas(); ++a)
        d_conditioners[a].finish(d_samples.written[a]);
    if (d_ofdm)
        d_ofdm->end_stream(d_end);
    if (d_dsss)
        d_dsss->end_stream(d_end);
    d_samples.written.append_zeros(
        std::max(framer::flush_samples, dsss::dsss_receiver::flush_samples));
}

void channel_receiver::synchronize(channel_report& report, workers& pool)
{
    if (d_ofdm)
        d_ofdm->run(report.heard);
    note_ofdm_progress(report);
    d_samples.publish(report.oldest_needed - quiet_reach, pool);
}

void channel_receiver::decode(channel_report& report)
{
    probe(report.clues);
    for (ofdm_transmission& heard : report.heard) {
        if (heard.undecoded)
            heard = d_payloads->decode(std::move(*heard.undecoded));
        if (d_dsss && heard.tally.good > 0)
            d_dsss->note_other_frame(heard.start_sample,
                                     heard.start_sample +
                                         std::llround(heard.duration_s * dsss::sample_rate_hz));
        place(heard, d_offset_hz);
    }
    std::int64_t oldest = report.oldest_needed;
    if (d_dsss) {
        d_dsss->run(d_dsss_found, d_unread);
        oldest = std::min({ oldest, d_dsss->oldest_needed(), d_dsss->earliest_start() });
    }
    for (transmission& heard : d_dsss_found) {
        const bool is_neighbours = heard.offset_hz != d_offset_hz.value_or(0);
        place(heard, is_neighbours ? heard.offset_hz : d_offset_hz);
        report.heard.push_back({ std::move(heard), nullptr });
    }
    for (const std::int64_t first : d_unread)
        if (d_settings.retries)
            report.clues.push_back({ clue::kind::dsss_sync, in_input(first),
                                     in_input(first + dsss::dsss_receiver::longest_lead),
                                     d_offset_hz.value_or(0) });
    d_dsss_found.clear();
    d_unread.clear();
    note_dsss_progress(report);
    d_samples.read().drop_before(std::min(oldest - quiet_reach, kept_from));
}

channel_report channel_receiver::first_report() const
{
    channel_report report;
    note_ofdm_progress(report);
    note_dsss_progress(report);
    return report;
}

void channel_receiver::note_ofdm_progress(channel_report& report) const
{
    report.oldest_needed = d_ofdm ? d_ofdm->oldest_needed() : d_samples.written.end();
    if (!d_ofdm)
        return;
    report.earliest_start = in_input(d_ofdm->earliest_start());
    report.earliest_wide_start = in_input(d_ofdm->earliest_wide_start());
}

void channel_receiver::note_dsss_progress(channel_report& report) const
{
    const std::int64_t earliest = std::min(d_probed, d_dsss ? d_dsss->earliest_start() : for_ever);
    report.earliest_start = std::min(report.earliest_start, in_input(earliest));
}

void channel_receiver::add_counts_to(counts& tally)
{
    tally += std::exchange(d_tally, {});
    tally += std::exchange(d_dsss_tally, {});
}

void channel_receiver::probe(std::vector<clue>& clues)
{
    using finding = narrow_probe::finding;
    for (; d_probed + narrow_probe::interval <= samples().end();
         d_probed += narrow_probe::interval) {
        const std::int64_t end = d_probed + narrow_probe::interval;
        finding found = finding::none;
        for (int a = 0; d_settings.retries && a < samples().antennas(); ++a)
            found = std::max(found, d_probes[a].look(samples()[a].at(end), end));
        if (found != finding::none && d_probing.holds(d_probed))
            clues.push_back(
                { found == finding::plain ? clue::kind::plainly_narrow : clue::kind::narrow,
                  in_input(d_probed), in_input(end), d_offset_hz.value_or(0) });
    }
}

void channel_receiver::place(transmission& heard, std::optional<double> offset_hz) const
{
    if (d_settings.retries && heard.tally.good + heard.tally.unsupported > 0) {
        const std::int64_t start = heard.start_sample;
        const std::int64_t end = start + std::llround(heard.duration_s * d_settings.bandwidth_hz);
        const power_meter power{ samples(), heard.heard_through };
        heard.around = { power.before(start), power.from(end + echo_length),
                         power.quiet_before(start) };
    }
    heard.place(in_input(heard.start_sample), offset_hz);
    heard.heard_at_hz = d_offset_hz.value_or(0);
}

bool channel_receiver::has_heard_all_before(std::int64_t sample) const
{
    return (!d_ofdm || d_ofdm->earliest_start() >= sample + max_timing_error) &&
           (!d_dsss || d_dsss->has_heard_all_before(sample));
}

void channel_receiver::listen(std::int64_t first, std::int64_t end)
{
    if (d_ofdm)
        d_ofdm->listening.add(first, end);
    d_probing.add(first, end);
    listen_for_dsss(first, end);
}

void channel_receiver::listen_for_dsss(std::int64_t first, std::int64_t end)
{
    if (d_dsss)
        d_dsss->listening.add(first, end);
}

void channel_receiver::stop_listening(std::int64_t end)
{
    if (d_ofdm)
        d_ofdm->listening.stop(end);
    d_probing.stop(end);
    if (d_dsss)
        d_dsss->listening.stop(end);
}

void channel_receiver::mark(const stream_mark& mark)
{
    if (d_ofdm)
        d_ofdm->mark(in_channel(mark));
    if (d_dsss)
        d_dsss->timeline.add(in_channel(mark));
}

void channel_receiver::set_origin(const stream_mark& mark)
{
    if (d_ofdm)
        d_ofdm->set_origin(in_channel(mark));
    if (d_dsss)
        d_dsss->timeline.set_origin(in_channel(mark));
}

void channel_receiver::set_frequency(std::optional<double> centre_hz)
{
    if (d_ofdm)
        d_ofdm->set_frequency(own(centre_hz));
    if (d_dsss)
        d_dsss->timeline.set_frequency(own(centre_hz));
}

void channel_receiver::set_method(const std::string& stage, const std::string& method)
{
    if (d_ofdm)
        d_ofdm->set_method(stage, method);
    if (d_payloads)
        d_payloads->set_method(stage, method);
}

std::optional<double> channel_receiver::own(std::optional<double> centre_hz) const
{
    return centre_hz ? std::optional(*centre_hz + d_offset_hz.value_or(0)) : std::nullopt;
}

stream_mark channel_receiver::in_channel(const stream_mark& mark) const
{
    return mark_in_band(mark, d_ratio, d_sample_rate_hz, d_offset_hz.value_or(0));
}

std::int64_t channel_receiver::in_input(std::int64_t sample) const
{
    return std::llround(static_cast<double>(sample) * d_ratio);
}

} // namespace gr::wlan::phy
