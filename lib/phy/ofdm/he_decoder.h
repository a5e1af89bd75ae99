// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"
#include "phy/ofdm/channel/channel_estimate.h"
#include "phy/ofdm/channel/ofdma_tracker.h"
#include "sig_b_demodulator.h"

namespace gr::wlan::phy {

/// Takes an HE frame's resource units through the stages, one after the other. All of them are in
/// the same symbols, so those are cut and transformed once.
class he_decoder
{
public:
    static bool takes(const frame_layout& layout)
    {
        return is_resource_unit(layout.back().carriers);
    }

    /// Both have to outlive it.
    he_decoder(stage_methods& methods, frame_decoder& stages) : d_methods(methods), d_stages(stages)
    {
    }

    /// `whole` is at the frame's own width, with what was its `wide_layout`.
    transmission decode(frame_source& source, frame_tag whole);

private:
    void measure_noise(frame_source& source, const frame_tag& whole);
    /// Sets d_users, and returns how many more the frame names in fields that are damaged.
    int find_users(frame_source& source, frame_tag& whole);
    /// Sets d_units, and leaves out of d_users those that can have no payload. Returns how many.
    int make_units(const frame_tag& whole);
    void track_together(frame_tag& whole);
    /// Fills the stages' grids.
    void cut_out(frame_tag unit);
    int channel_of(const field& unit, int tile) const;
    void describe(const he::user& own, const frame_tag& whole, frame& record) const;

    stage_methods& d_methods;
    frame_decoder& d_stages;
    std::optional<sig_b_demodulator> d_demodulator;
    he::sig_b_reader d_sig_b;
    ofdma_tracker d_tracker;

    // Of the frame that is being decoded.
    he::sig_a d_frame;
    std::vector<he::user> d_users;
    std::vector<frame_tag> d_units;       ///< a tag for each of those
    tile_noise d_noise{};                 ///< on a legacy carrier of each channel
    std::vector<beam_noise> d_beam_noise; ///< the same, with two antennas
    std::vector<grid<symbol>> d_spectra;  ///< for each beam
};

} // namespace gr::wlan::phy
