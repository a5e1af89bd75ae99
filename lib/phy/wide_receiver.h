// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/band_cutter.h"
#include "phy/ofdm/ofdm_receiver.h"
#include "phy/ofdm/sync/wide_locator.h"
#include "receiver.h"

namespace gr::wlan::phy {

/// Decodes a frame of 40 or 80 MHz, whose header a channel has read, from the input itself.
class wide_receiver
{
public:
    /// It reads the input up to this many samples of a channel before and after a frame.
    static constexpr int reach = band_cutter::reach;

    /// The tiles of the widest frame that an input at this many times the bandwidth can hold.
    static int tiles_in(double ratio);

    /// All three have to outlive it. `input` is conditioned.
    wide_receiver(const receiver_options& options,
                  const channel_settings& settings,
                  const antenna_windows& input);

    /// Which part, from the lowest, the channel at `part_hz` is of the frame whose header is `tag`.
    int locate(const frame_tag& tag, double part_hz);
    /// If the input lacks some of its carriers, the result is the part's header, which says so.
    transmission receive(cut_frame part, double part_hz, double centre_hz);

    void set_method(const std::string& stage, const std::string& method);

private:
    transmission receive_whole(frame_tag part, double centre_hz);
    void synchronize(const antenna_windows& stream, frame_tag& tag);
    const antenna_windows& stream_for(const frame_tag& tag, double centre_hz);

    const antenna_windows& d_input;
    double d_bandwidth_hz, d_ratio;
    std::optional<wide_locator> d_locator;
    std::deque<band_cutter> d_cutters;
    antenna_windows d_cut;
    sample_window d_beam; ///< a stretch of the first, with two antennas
    stage_methods d_methods;
    rotating_source d_source;
    frame_decoder d_decoder;
    he_decoder d_he_decoder{ d_methods, d_decoder };
};

} // namespace gr::wlan::phy
