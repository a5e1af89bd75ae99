// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "methods.h"
#include "phy/mac/transmission.h"
#include "phy/ofdm/retry/rescuer.h"
#include "phy/ofdm/sync/detector_handover.h"
#include "phy/ofdm/sync/framer.h"
#include "phy/ofdm/sync/preamble_filter.h"
#include "phy/ofdm/sync/rotating_source.h"

namespace gr::wlan::phy {

/// How one channel is received. It may change between calls.
struct ofdm_settings {
    double bandwidth_hz = 20e6; ///< which is also the sample rate
    bool retries = true;
    bool budgeted = false; ///< whether retries stay within a fixed amount of work for each sample
    bool keep_bad = false;
};

/// The stages from the Packet Detector to the Decoder, and the retries, for one channel.
class ofdm_receiver
{
public:
    /// The budget for retries is given out anew on each multiple of this many samples.
    static constexpr int budget_period = 1 << 20;

    /// `tally` counts what is dropped before the Decoder.
    ofdm_receiver(const ofdm_settings& settings,
                  std::int64_t first_sample,
                  std::optional<double> frequency_hz,
                  counts& tally);

    /// For the caller to append conditioned samples to.
    sample_window& samples() { return d_samples; }
    /// Appends the transmissions that the samples so far complete.
    void run(std::vector<transmission>& found);
    /// The same for all that are left, in a stream that ends before sample `end`.
    void finish(std::int64_t end, std::vector<transmission>& found);
    /// No transmission that is still to come starts before this.
    std::int64_t earliest_start() const { return d_framer.oldest_needed(settled()); }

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
    template <typename interface>
    using owner = std::unique_ptr<interface>;
    template <typename interface>
    interface& method()
    {
        return *std::get<owner<interface>>(d_methods);
    }

    std::int64_t settled() const { return d_scanned - max_timing_error; }
    bool listens_at(std::int64_t start);
    void find_preambles();
    transmission decode();
    void retry(psdu& payload);

    const ofdm_settings& d_settings;
    counts& d_tally;
    sample_window d_samples;
    std::deque<std::pair<std::int64_t, std::int64_t>> d_listening;
    for_all_stages<owner> d_methods; ///< but the two that the next members own
    detector_handover d_detector;
    rotating_source d_source;
    preamble_filter d_preambles;
    framer d_framer;
    decoder d_decoder;
    rescuer d_rescuer;

    std::vector<candidate> d_candidates;
    frame_grids d_grids;
    std::int64_t d_scanned;
    std::optional<std::int64_t> d_budget_start;
    double d_credit = 0;
};

} // namespace gr::wlan::phy
