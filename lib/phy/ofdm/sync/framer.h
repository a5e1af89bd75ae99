// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/counts.h"
#include "phy/frontend/timeline.h"
#include "phy/ofdm/formats/header_reader.h"
#include "phy/ofdm/stages.h"

#include <deque>
#include <functional>

namespace gr::wlan::phy {

/// Reads each preamble's header, and cuts its frame into symbols. Of frames that overlap, it passes
/// on the two strongest, unless one is plainly lost.
class framer
{
public:
    framer(std::optional<double> frequency_hz, counts& tally)
        : d_tally(tally), d_timeline(frequency_hz)
    {
    }

    void set_frequency(std::optional<double> frequency_hz)
    {
        d_timeline.set_frequency(frequency_hz);
    }

    using cause = std::int64_t counts::*;
    /// Is told of each frame that is dropped as `bad_header`, `overlapped` or `interrupted`, which
    /// is then not counted here. The header's duration is as far as the frame is known to last.
    std::function<void(const frame_tag&, cause)> on_drop;

    /// A frame with a `wide_layout` of up to this many channels is given at its end, for the caller
    /// to cut. Any other is given after its header.
    int tiles_in_input = 0;
    bool waits_for_wide(const frame_tag& tag) const;

    /// Preambles come in order.
    void add(frame_tag preamble) { d_waiting.push_back(std::move(preamble)); }
    /// Marks come in order too. A frame that spans one is dropped.
    void mark(const stream_mark& mark) { d_timeline.add(mark); }
    /// A mark from before the stream's first sample, or on it, which cuts no frame.
    void set_origin(const stream_mark& mark) { d_timeline.set_origin(mark); }
    /// The stream has no samples from `end` on. To flush, pad it with `flush_samples` zeros.
    void end_stream(std::int64_t end) { d_stream_end = end; }
    static constexpr int flush_samples = 1536;

    /// Gives the next whole frame, if there is one. Every sample, preamble and mark before
    /// `settled` has to be known.
    bool next(frame_source& source,
              symbol_cutter& cutter,
              std::int64_t settled,
              frame_tag& tag,
              grid<symbol>& symbols);

    /// No sample before this will be read again.
    std::int64_t oldest_needed(std::int64_t settled) const;
    /// Whether it has read a header, and waits for the rest of that frame.
    bool is_in_frame() const { return !d_open.empty(); }
    /// No such wide frame that is still to come starts before this.
    std::int64_t oldest_wide(std::int64_t settled) const;

private:
    std::int64_t end_of(const frame_tag& tag) const;
    std::int64_t needed_end(const frame_tag& tag) const;
    bool lies_in(const frame_tag& frame, const frame_tag& preamble) const;
    bool hides(const frame_tag& frame, const frame_tag& preamble) const;
    bool read_header(frame_source& source, frame_tag& preamble, bool has_long_span);
    void drop_unread(frame_tag& preamble);
    bool make_room(const frame_tag& added);
    void drop(const frame_tag& tag, cause why);
    bool count_if_cut(const frame_tag& frame, std::int64_t known);
    void drop_if_cut(std::int64_t known);
    void stamp(frame_tag& tag);

    counts& d_tally;
    header_reader d_header_reader;
    int d_header_span = header_reader::span; ///< that the first of `d_waiting` waits for
    std::deque<frame_tag> d_waiting;         ///< for their headers
    std::vector<frame_tag> d_open;           ///< for their ends, or for that of an earlier one
    timeline d_timeline;
    std::optional<std::int64_t> d_stream_end;
};

} // namespace gr::wlan::phy
