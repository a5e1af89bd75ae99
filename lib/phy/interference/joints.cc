// SPDX-License-Identifier: GPL-3.0-or-later

#include "joints.h"

#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// In samples of a channel: those between two joints that tell the power.
constexpr int usual_places = 48;
/// In standard deviations of a place's mean power.
constexpr float significance = 4;
/// Noise has this many times its mean power once in 3000 samples.
constexpr float lone_excess = 8;
/// In samples at the frame's power. Another window leaves 0.5, and 200 ns on one of two antennas 4.
constexpr float least_shifted_energy = 0.9F;

} // namespace

joint_residue::joint_residue(const std::vector<int>& joints, int tiles, const sample* samples)
    : d_joints(joints), d_tiles(tiles)
{
    if (joints.empty())
        return;
    const int count = usual_places * tiles;
    for (const int joint : joints) {
        const sample* const after = samples + joint + (places - lead) * tiles;
        d_usual.push_back(
            kernels().correlate(after, after, count).real() / static_cast<float>(count) + 1e-36F);
    }
    // The quiet symbols tell best what is left.
    const float least = *std::min_element(d_usual.begin(), d_usual.end());
    float weights = 0;
    for (std::size_t n = 0; n < joints.size(); ++n) {
        const float weight = least / d_usual[n] * (least / d_usual[n]);
        const sample* const first = samples + joints[n] - lead * tiles;
        for (int i = 0; i < places * tiles; ++i)
            d_excess[i] += weight * (power_of(first[i]) - d_usual[n]);
        weights += weight;
    }
    for (float& excess : d_excess)
        excess = excess > significance * least * std::sqrt(weights) ? excess / weights : 0;
}

int joint_residue::cyclic_shift(float power) const
{
    float sum = 0, squares = 0;
    for (const float excess : d_excess) {
        sum += excess / power;
        squares += excess / power * (excess / power);
    }
    if (!(sum > least_shifted_energy * static_cast<float>(d_tiles)))
        return 0;
    // The nearest of 100, 200 and 400 ns (IEEE 802.11-2020, Tables 19-9 and 19-10).
    const float width = sum * sum / (squares * static_cast<float>(d_tiles));
    return width < 3 ? 2 : width < 6 ? 4 : 8;
}

void joint_residue::blank(sample* samples) const
{
    for (std::size_t n = 0; n < d_joints.size(); ++n) {
        sample* const first = samples + d_joints[n] - lead * d_tiles;
        // A frame's two ends differ from its other joints.
        const bool is_end = n == 0 || n + 1 == d_joints.size();
        for (int i = 0; i < places * d_tiles; ++i) {
            const float power = power_of(first[i]);
            const bool is_lone = is_end && power > lone_excess * d_usual[n];
            first[i] *= d_usual[n] / (is_lone ? power : d_usual[n] + d_excess[i]);
        }
    }
}

} // namespace gr::wlan::phy
