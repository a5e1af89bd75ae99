// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "he_decoder.h"
#include "phy/frontend/antennas.h"
#include "phy/frontend/listening.h"
#include "phy/ofdm/antennas/pair_sync.h"
#include "phy/ofdm/sync/framer.h"
#include "phy/ofdm/sync/preamble_filter.h"
#include "phy/ofdm/sync/rotating_source.h"

namespace gr::wlan::phy {

struct ofdm_transmission : transmission {
    /// In place of any frames: what the channel has read of one that is wider,
    std::unique_ptr<cut_frame> wide;
    /// or one that is left for another thread to decode.
    std::unique_ptr<cut_frame> undecoded = {};
};

/// The stages from the Packet Detector to the Decoder, and the retries, for one channel.
class ofdm_receiver
{
public:
    /// The caller appends conditioned samples to `samples`, from now on. `tally` counts what is
    /// dropped before the Decoder. See the framer for `tiles_in_input`.
    ofdm_receiver(const channel_settings& settings,
                  const antenna_windows& samples,
                  std::optional<double> frequency_hz,
                  int tiles_in_input,
                  counts& tally);

    /// Appends the transmissions that the samples so far complete.
    void run(std::vector<ofdm_transmission>& found);
    /// With this, run() ends at the Framer. Another receiver, on the same samples, does the rest.
    bool leaves_undecoded = false;
    ofdm_transmission decode(cut_frame cut);
    /// The stream has no samples from `end` on. To flush, pad it with `framer::flush_samples`
    /// zeros.
    void end_stream(std::int64_t end) { d_framer.end_stream(end); }
    /// No transmission that is still to come starts before this.
    std::int64_t earliest_start() const { return d_framer.oldest_needed(settled()); }
    /// The same for those that are `wide`.
    std::int64_t earliest_wide_start() const { return d_framer.oldest_wide(settled()); }
    /// No sample before this will be read again.
    std::int64_t oldest_needed() const { return std::min(earliest_start(), d_scanned - look_back); }
    bool is_in_frame() const { return d_framer.is_in_frame(); }

    /// It takes the frames that start in these spans.
    phy::listening listening;

    void mark(const stream_mark& mark) { d_framer.mark(mark); }
    void set_origin(const stream_mark& mark) { d_framer.set_origin(mark); }
    void set_frequency(std::optional<double> frequency_hz) { d_framer.set_frequency(frequency_hz); }
    void set_method(const std::string& stage, const std::string& method);

private:
    std::int64_t settled() const { return d_scanned - max_timing_error; }
    void find_preambles();
    bool locate(const sample_window& samples, frame_tag& tag);
    ofdm_transmission take_frame();
    ofdm_transmission decode();

    const channel_settings& d_settings;
    counts& d_tally;
    const antenna_windows& d_samples;
    stage_methods d_methods;
    detector_handover d_detector;
    std::optional<pair_sync> d_pair; ///< with two antennas
    rotating_source d_source;
    preamble_filter d_preambles;
    framer d_framer;
    frame_decoder d_decoder;
    he_decoder d_he_decoder{ d_methods, d_decoder };

    std::vector<candidate> d_candidates;
    std::int64_t d_scanned;
};

} // namespace gr::wlan::phy
