// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsss_receiver.h"

#include "phy/kernels/numeric.h"
#include "phy/mac/report.h"

#include <algorithm>
#include <limits>

namespace gr::wlan::phy::dsss {
namespace {

/// A frame may lose this many samples at its end and still decode.
constexpr int slack = 2 * barker_samples;
/// A frame is released when no other can start within less than this after it.
constexpr int merging_span = 29 * barker_samples;

std::int64_t next_window(std::int64_t sample) { return ceil_to(sample, detector::interval); }

} // namespace

dsss_receiver::dsss_receiver(const channel_settings& settings,
                             const antenna_windows& samples,
                             counts& tally,
                             std::optional<double> frequency_hz,
                             double offset_hz)
    : timeline(frequency_hz),
      d_settings(settings),
      d_samples(samples),
      d_tally(tally),
      d_offset_hz(offset_hz),
      d_reader(samples),
      d_window(next_window(samples.end())),
      d_floor(d_window - longest_lead)
{
    static_assert(frame_reader::look_back <= sample_window::margin);
}

void dsss_receiver::run(std::vector<transmission>& found, std::vector<std::int64_t>& unread)
{
    while (is_in_frame() ? complete_frame(found) : examine_window(unread)) {
    }
}

void dsss_receiver::note_other_frame(std::int64_t start, std::int64_t end)
{
    d_last_chances.push_back({ next_window(end), start + merging_span });
}

std::int64_t dsss_receiver::earliest_start() const
{
    return std::max(d_floor, d_window - longest_lead);
}

bool dsss_receiver::is_wanted() const
{
    return d_settings.bandwidth_hz == sample_rate_hz &&
           (d_settings.dsss_in_any_band || may_be_in_band(timeline.frequency_hz(), sample_rate_hz));
}

bool dsss_receiver::examine_window(std::vector<std::int64_t>& unread)
{
    for (; !d_last_chances.empty() && d_last_chances.front().window < d_window;
         d_last_chances.pop_front())
        d_floor = std::max(d_floor, d_last_chances.front().floor);
    const std::int64_t held = d_samples.end() - d_window;
    if (held <= 0 || (d_stream_end && d_window >= *d_stream_end))
        return false;
    timeline.pass(d_window);
    bool is_noticed = false;
    if (!is_wanted()) {
        d_floor = std::max(d_floor, d_window);
    } else if (listening.holds(d_window)) {
        if (held < detector::window)
            return false;
        is_noticed = d_reader.notice(d_window);
    } else if (held < latest_notice) {
        return false;
    }
    if (is_noticed && held < detector::look_ahead)
        return false;
    const bool has_sync = is_noticed && d_reader.acquire();
    if (has_sync && held < flush_samples)
        return false;

    using outcome = frame_reader::outcome;
    const std::int64_t trained_at = has_sync ? d_reader.sync_sample() : 0;
    const outcome read =
        has_sync ? d_reader.read_header(senders(), d_settings.retries) : outcome::no_frame;
    if (read == outcome::no_frame && has_sync && d_reader.frame().is_well_trained())
        unread.push_back(earliest_start());
    if (read == outcome::no_frame)
        d_window += detector::interval;
    else
        accept(read, trained_at);
    return true;
}

void dsss_receiver::move_to(std::int64_t sample)
{
    d_window = std::max(d_window + detector::interval, next_window(sample - slack));
}

void dsss_receiver::accept(frame_reader::outcome read, std::int64_t trained_at)
{
    ++d_tally.candidates;
    ++d_tally.preambles;
    if (d_reader.frame().described().start_sample < earliest_start()) {
        ++d_tally.overlapped;
        move_to(d_reader.frame().payload_sample());
        return;
    }
    // A gap in SYNC does no harm, if the training lies after it.
    timeline.pass(trained_at);
    d_read = read;
}

bool dsss_receiver::complete_frame(std::vector<transmission>& found)
{
    const std::int64_t end = d_reader.frame().end_sample();
    bool is_good = false;
    if (timeline.has_mark_by(end - slack)) {
        ++d_tally.gap;
    } else if (d_stream_end && *d_stream_end <= end - slack) {
        ++d_tally.truncated;
    } else if (d_samples.end() < end + demodulator::reach) {
        return false;
    } else {
        is_good = found.emplace_back(decode()).tally.good > 0;
    }
    // A frame that has failed may hold the one that drowned it.
    const bool has_header = d_read == frame_reader::outcome::header;
    move_to(is_good      ? end
            : has_header ? d_reader.frame().payload_sample()
                         : d_reader.frame().header_sample());
    d_read = frame_reader::outcome::no_frame;
    return true;
}

transmission dsss_receiver::decode()
{
    const bool has_header = d_read == frame_reader::outcome::header;
    if (has_header && !d_reader.frame().described().unsupported) {
        double unmetered = d_settings.retries ? std::numeric_limits<double>::infinity() : 0;
        const std::int64_t start = d_reader.frame().described().start_sample;
        d_reader.read_payload(
            senders(), d_settings.budgeted ? d_budget.credit_at(start, d_settings) : unmetered,
            d_payload);
    }
    frame record = d_reader.frame().described();
    const float beam_power_dbfs = record.power_dbfs;
    d_reader.describe(record);
    record.time_s = timeline.time_s(record.start_sample, sample_rate_hz);
    transmission heard;
    const double carrier_hz = d_reader.frame().carrier_hz(senders());
    heard.offset_hz = senders().channel_of(carrier_hz);
    const double moved_hz = heard.offset_hz - d_offset_hz;
    record.cfo_hz = static_cast<float>(carrier_hz - moved_hz);
    if (const std::optional<double> here_hz = timeline.frequency_hz())
        record.frequency_hz = *here_hz + moved_hz;

    heard.start_sample = record.start_sample;
    heard.snr_db = record.snr_db;
    heard.cfo_hz = record.cfo_hz;
    heard.dsss_signal_db = d_reader.frame().signal_db();
    if (has_header) {
        heard.duration_s = record.duration_s;
        if (d_settings.observer != nullptr && !record.unsupported)
            record.insides = d_reader.frame().probe(*d_settings.observer, d_payload.all_good());
        report(record, d_payload, d_settings.keep_bad, heard.tally, heard.frames);
        for (frame& each : heard.frames)
            each.scrambler_seed.reset(); // this scrambler needs none to be undone
    } else {
        heard.tally.bad_header = 1;
    }
    if (heard.tally.good > 0 && d_settings.retries) {
        heard.replica = d_reader.frame().make_replica();
        heard.power = std::pow(10.0F, beam_power_dbfs / 10);
        heard.heard_through = d_reader.weights();
    }
    return heard;
}

} // namespace gr::wlan::phy::dsss
