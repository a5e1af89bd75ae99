// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_reader.h"
#include "phy/frontend/channel_settings.h"
#include "phy/frontend/listening.h"
#include "phy/frontend/retry_budget.h"
#include "phy/frontend/timeline.h"
#include "phy/mac/transmission.h"

namespace gr::wlan::phy::dsss {

/// 802.11b for one channel at 20 Msps. It decodes frames from the neighbouring channels too, and
/// gives each the offset and the frequency of the one that it was sent on.
class dsss_receiver
{
public:
    /// To flush, pad the samples with this many zeros.
    static constexpr int flush_samples = detector::look_ahead + frame_reader::look_ahead;
    /// `listening` may be told of a span as late as this many samples after its start.
    static constexpr int latest_notice = 4 * detector::interval;
    /// A frame may start this long before the span that it is heard in.
    static constexpr int longest_lead = frame_reader::longest_lead;

    /// The first three have to outlive it. `tally` counts the frames that are cut short.
    /// `offset_hz` is the channel's centre less the input's.
    dsss_receiver(const channel_settings& settings,
                  const antenna_windows& samples,
                  counts& tally,
                  std::optional<double> frequency_hz,
                  double offset_hz);

    /// Appends the transmissions that the samples so far complete, and the earliest start of each
    /// frame that was lost between its SYNC and its header.
    void run(std::vector<transmission>& found, std::vector<std::int64_t>& unread);
    /// Tells of an OFDM frame, before run(). A frame that began before it and was hidden by it then
    /// gets just the first window after it, so that the OFDM frame need not wait for more.
    void note_other_frame(std::int64_t start, std::int64_t end);
    /// The stream has no samples from `end` on.
    void end_stream(std::int64_t end) { d_stream_end = end; }

    /// No transmission that is still to come starts before this.
    std::int64_t earliest_start() const;
    /// No sample before this will be read again.
    std::int64_t oldest_needed() const { return d_window - frame_reader::look_back; }
    /// Whether it has given every frame whose SYNC it could notice by `sample`.
    bool has_heard_all_before(std::int64_t sample) const
    {
        return !is_wanted() || (d_window >= sample + detector::interval && !is_in_frame());
    }
    /// Whether it has read a header, and waits for the rest of that frame.
    bool is_in_frame() const { return d_read != frame_reader::outcome::no_frame; }

    phy::listening listening;
    phy::timeline timeline;

private:
    /// From the window after this one on, frames that start before `floor` are ruled out.
    struct last_chance {
        std::int64_t window, floor;
    };

    bool is_wanted() const;
    void move_to(std::int64_t sample);
    void accept(frame_reader::outcome read, std::int64_t trained_at);
    // Each returns false if it has to wait for samples.
    bool examine_window(std::vector<std::int64_t>& unread);
    bool complete_frame(std::vector<transmission>& found);
    transmission decode();
    raster senders() const { return { d_offset_hz, timeline.frequency_hz() }; }

    const channel_settings& d_settings;
    const antenna_windows& d_samples;
    counts& d_tally;
    double d_offset_hz;
    antenna_reader d_reader;
    psdu d_payload;
    retry_budget d_budget;
    std::int64_t d_window; ///< the detector's next, or the one that found the present frame
    std::int64_t d_floor;  ///< frames that start before this are ruled out
    std::deque<last_chance> d_last_chances;
    frame_reader::outcome d_read = frame_reader::outcome::no_frame;
    std::optional<std::int64_t> d_stream_end;
};

} // namespace gr::wlan::phy::dsss
