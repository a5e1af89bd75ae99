// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/tone_plan.h"

#include <array>

namespace gr::wlan::phy {

/// What subtracting a frame has left at the joints between its symbols. A sender's window, and the
/// cyclic shifts of its further antennas, shape those in ways that no channel does.
class joint_residue
{
public:
    /// `joints` are places in `samples`, which are at `tiles` times a channel's rate.
    joint_residue(const std::vector<int>& joints, int tiles, const sample* samples);

    /// The cyclic shift that would explain it, in samples of a channel, or 0. `power` is the
    /// frame's.
    int cyclic_shift(float power) const;
    /// Turns down the samples around each joint, as far as more is left in them than in its symbol.
    void blank(sample* samples) const;

private:
    /// In samples of a channel: those that lie before a joint, and all around it.
    static constexpr int lead = 8, places = 16;

    const std::vector<int>& d_joints;
    int d_tiles;
    std::vector<float> d_usual; ///< the power in the symbol after each
    /// The mean power over that at each place, or 0 where chance explains it.
    std::array<float, std::size_t{ places } * most_channels> d_excess{};
};

} // namespace gr::wlan::phy
