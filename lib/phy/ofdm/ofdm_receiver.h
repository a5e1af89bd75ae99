// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"
#include "phy/ofdm/sync/detector_handover.h"
#include "phy/ofdm/sync/framer.h"
#include "phy/ofdm/sync/preamble_filter.h"
#include "phy/ofdm/sync/rotating_source.h"

namespace gr::wlan::phy {

/// What one channel has read of a frame that is wider, and that the input may hold.
struct wide_part {
    frame_tag tag;
    grid<symbol> symbols; ///< the samples up to the header's end
};

struct ofdm_transmission : transmission {
    /// In place of any frames.
    std::unique_ptr<wide_part> wide;
};

/// The stages from the Packet Detector to the Decoder, and the retries, for one channel.
class ofdm_receiver
{
public:
    /// `tally` counts what is dropped before the Decoder. See the framer for `tiles_in_input`.
    ofdm_receiver(const ofdm_settings& settings,
                  std::int64_t first_sample,
                  std::optional<double> frequency_hz,
                  int tiles_in_input,
                  counts& tally);

    /// For the caller to append conditioned samples to.
    sample_window& samples() { return d_samples; }
    /// Appends the transmissions that the samples so far complete.
    void run(std::vector<ofdm_transmission>& found);
    /// The same for all that are left, in a stream that ends before sample `end`.
    void finish(std::int64_t end, std::vector<ofdm_transmission>& found);
    /// No transmission that is still to come starts before this.
    std::int64_t earliest_start() const { return d_framer.oldest_needed(settled()); }
    /// The same for those that are `wide`.
    std::int64_t earliest_wide_start() const { return d_framer.oldest_wide(settled()); }

    /// Takes the frames that start from `first` up to `end`. It takes none until this is called.
    /// A span that meets the last one is joined to it.
    void listen(std::int64_t first, std::int64_t end);
    /// Ends the last span early.
    void stop_listening(std::int64_t end) { d_listening.back().second = end; }

    void mark(const stream_mark& mark) { d_framer.mark(mark); }
    void set_origin(const stream_mark& mark) { d_framer.set_origin(mark); }
    void set_frequency(std::optional<double> frequency_hz) { d_framer.set_frequency(frequency_hz); }
    void set_method(const std::string& stage, const std::string& method);

private:
    std::int64_t settled() const { return d_scanned - max_timing_error; }
    bool listens_at(std::int64_t start);
    void find_preambles();
    ofdm_transmission decode();

    const ofdm_settings& d_settings;
    counts& d_tally;
    sample_window d_samples;
    std::deque<std::pair<std::int64_t, std::int64_t>> d_listening;
    stage_methods d_methods;
    detector_handover d_detector;
    rotating_source d_source;
    preamble_filter d_preambles;
    framer d_framer;
    frame_decoder d_decoder;

    std::vector<candidate> d_candidates;
    std::int64_t d_scanned;
};

} // namespace gr::wlan::phy
