// SPDX-License-Identifier: GPL-3.0-or-later

#include "joints.h"

#include "phy/kernels/kernels.h"

#include <array>
#include <limits>

namespace gr::wlan::phy {

void blank_joints(const std::vector<int>& joints, int tiles, sample* samples)
{
    // In samples of a channel: the places around a joint, and those after them that tell the power.
    constexpr int lead = 8, places = 16, usual_places = 48;
    /// In standard deviations of a place's mean power.
    constexpr float significance = 4;
    /// Noise has this many times its mean power once in 3000 samples.
    constexpr float lone_excess = 8;
    std::array<float, std::size_t{ places } * most_tiles> excess{};
    std::vector<float> usual(joints.size());
    float least = std::numeric_limits<float>::max();
    for (std::size_t n = 0; n < joints.size(); ++n) {
        const sample* const after = samples + joints[n] + (places - lead) * tiles;
        usual[n] = kernels().correlate(after, after, usual_places * tiles).real() /
                       static_cast<float>(usual_places * tiles) +
                   1e-36F;
        least = std::min(least, usual[n]);
    }
    // A frame's two ends differ from its other joints.
    for (const std::size_t n : { std::size_t{ 0 }, joints.size() - 1 })
        for (int i = 0; n < joints.size() && i < places * tiles; ++i)
            if (sample& x = samples[joints[n] - lead * tiles + i];
                power_of(x) > lone_excess * usual[n])
                x *= usual[n] / power_of(x);
    // The quiet symbols tell best what is left.
    float weights = 0;
    for (std::size_t n = 0; n < joints.size(); ++n) {
        const float weight = least / usual[n] * (least / usual[n]);
        const sample* const first = samples + joints[n] - lead * tiles;
        for (int i = 0; i < places * tiles; ++i)
            excess[i] += weight * (power_of(first[i]) - usual[n]);
        weights += weight;
    }
    for (int i = 0; i < places * tiles; ++i) {
        if (!(excess[i] > significance * least * std::sqrt(weights)))
            continue;
        for (std::size_t n = 0; n < joints.size(); ++n)
            samples[joints[n] - lead * tiles + i] *= usual[n] / (usual[n] + excess[i] / weights);
    }
}

} // namespace gr::wlan::phy
