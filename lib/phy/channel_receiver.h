// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "merger.h"
#include "phy/dsss/dsss_receiver.h"
#include "phy/frontend/conditioner.h"
#include "phy/interference/narrow_probe.h"
#include "phy/ofdm/ofdm_receiver.h"
#include "receiver.h"
#include "shared_window.h"

namespace gr::wlan::phy {

/// One channel's conditioner and receivers. It takes samples at the channel's rate, but marks and
/// transmissions are in the input's samples and frequencies.
class channel_receiver
{
public:
    /// With an `offset_hz`, its samples are cut from an input that has been conditioned as a whole.
    /// `history` has passed no mark after `first_sample`, which is in samples of the channel.
    /// If it `is_split`, decode() may run on one thread while another pushes and synchronizes.
    channel_receiver(const receiver_options& options,
                     const channel_settings& settings,
                     std::optional<double> offset_hz,
                     std::int64_t first_sample,
                     const timeline& history,
                     bool is_split);

    void push(const antenna_samples& samples, std::size_t count);
    /// No more will be pushed. One more run gives the frames that it still holds.
    void end_stream();

    // A run has two steps.
    /// The OFDM receiver; if the channel is split, only as far as the Framer.
    void synchronize(channel_report& report, workers& pool);
    /// The payloads that are left, and the DSSS receiver.
    void decode(channel_report& report);
    /// For the time before the first run.
    channel_report first_report() const;

    /// Moves what it has counted since the last call.
    void add_counts_to(counts& tally);
    /// Whether it has given every frame that starts before this sample of the channel.
    bool has_heard_all_before(std::int64_t sample) const;
    bool is_in_ofdm_frame() const { return d_ofdm && d_ofdm->is_in_frame(); }
    bool is_in_dsss_frame() const { return d_dsss && d_dsss->is_in_frame(); }

    /// Conditioned. None from `kept_from` on is dropped.
    const antenna_windows& samples() const { return d_samples.read(); }
    std::int64_t kept_from = for_ever;

    void listen(std::int64_t first, std::int64_t end);
    void listen_for_dsss(std::int64_t first, std::int64_t end);
    /// Ends the last span of listen() early.
    void stop_listening(std::int64_t end);
    void mark(const stream_mark& mark);
    void set_origin(const stream_mark& mark);
    void set_frequency(std::optional<double> centre_hz);
    void set_method(const std::string& stage, const std::string& method);

private:
    void note_ofdm_progress(channel_report& report) const;
    void note_dsss_progress(channel_report& report) const;
    void probe(std::vector<clue>& clues);
    void place(transmission& heard, std::optional<double> offset_hz) const;
    std::optional<double> own(std::optional<double> centre_hz) const;
    stream_mark in_channel(const stream_mark& mark) const;
    std::int64_t in_input(std::int64_t sample) const;

    const channel_settings& d_settings;
    double d_sample_rate_hz, d_ratio;
    std::optional<double> d_offset_hz;
    counts d_tally, d_dsss_tally;            ///< one for each step
    std::vector<conditioner> d_conditioners; ///< for each antenna
    shared_window d_samples;
    std::optional<ofdm_receiver> d_ofdm;
    std::unique_ptr<ofdm_receiver> d_payloads; ///< if the channel is split
    std::optional<dsss::dsss_receiver> d_dsss;
    std::int64_t d_end;
    std::int64_t d_probed; ///< the end of the last probe's interval
    listening d_probing;
    std::array<narrow_probe, most_antennas> d_probes;
    std::vector<transmission> d_dsss_found;
    std::vector<std::int64_t> d_unread;
};

} // namespace gr::wlan::phy
