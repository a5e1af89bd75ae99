// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beam_grids.h"
#include "phy/ofdm/channel/pilot_fit.h"
#include "phy/ofdm/frame_grids.h"

namespace gr::wlan::phy {

/// The Equalizer, the Pilot Tracker and the Soft Demapper for two space-time streams on two
/// antennas. The streams can be parted only at the right phase, so that is put right first.
class matrix_equalizer
{
public:
    /// Parts two spatial streams by linear MMSE, or undoes STBC. Of the grids' symbols and weights,
    /// it sets only those that the last training field serves.
    void equalize(beam_grids& beams, frame_grids& grids);

    /// Fills the soft bits from those.
    void demap(frame_grids& grids) const;

    /// Fills the data's from the points of both spatial streams together, which is nearly maximum
    /// likelihood.
    void demap_jointly(frame_grids& grids) const;

    /// The work that takes, in steps of a trellis.
    static double joint_cost(const field& data);

    /// For two spatial streams: equalizes again, a few symbols at a time, and updates the channel
    /// from the likeliest points.
    void follow(frame_grids& grids);

    /// Estimates the phase and the channel again, with all of `points` as pilots, and equalizes.
    void refit(const symbol_grid& points, frame_grids& grids);

    /// The bits that a carrier could carry, on average, if it had up to `most`.
    float capacity(int most) const;

private:
    /// The data symbols that one estimate serves.
    struct piece {
        placed_field data;
        channel_pair channel;
    };

    void track(const beam_grids& beams, frame_tag& tag);
    void combine_pilots(const channel_pair& channel, const field& part, int first);
    void detect_all(frame_grids& grids) const;
    void detect_sig_b(frame_grids& grids) const;
    void part_streams(const piece& own, frame_grids& grids) const;
    void undo_stbc(const piece& own, frame_grids& grids) const;
    void demap_piece(const piece& own, frame_grids& grids) const;
    void refit_phase(frame_tag& tag, const placed_field& data);
    void refit_channel(piece& own, int first_sent);

    std::array<grid<symbol>, 2> d_tracked; ///< each beam's carriers, at the channel's phase
    std::vector<piece> d_pieces;
    std::optional<placed_field> d_sig_b;

    grid<symbol> d_pilots, d_sent;
    grid<carrier_values> d_pilot_weights;
    pilot_fit d_pilot_fit;
    phase_fit d_phase_fit;
};

} // namespace gr::wlan::phy
