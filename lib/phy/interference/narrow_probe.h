// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/kernels/kernels.h"

#include <algorithm>
#include <array>

namespace gr::wlan::phy {

/// Notices a narrow signal from a few samples now and then. It stays like itself over 200 ns, which
/// neither noise nor a frame does.
class narrow_probe
{
public:
    /// Bluetooth's shortest packet with a header is five times as long.
    static constexpr int interval = 512;

    enum class finding {
        none,
        likely, ///< over a frame; or else it is a frame whose channel has one high peak
        plain   ///< no channel does this to a frame
    };

    /// Reads some samples before `end`, which is sample `index`, a multiple of the interval.
    finding look(const sample* end, std::int64_t index)
    {
        const kernel_set& simd = kernels();
        const sample* const x = end - count;
        // With the samples that the lag reaches back to, or a frame's end would pass for narrow.
        constexpr int all = count + correlation_block;
        const float energy = simd.correlate(end - all, end - all, all).real() * count / all;
        d_energies[static_cast<std::size_t>(index / interval) % d_energies.size()] = energy;
        const float share = energy > 0 ? power_of(simd.correlate(x, x - lag, count) / energy) : 0;
        if (share > plain_share * plain_share)
            return finding::plain;
        const bool is_likely =
            share > likely_share * likely_share &&
            energy > least_rise * *std::min_element(d_energies.begin(), d_energies.end());
        return is_likely ? finding::likely : finding::none;
    }

private:
    static constexpr int lag = 4, count = 64;
    /// Of the power. Noise passes the first once in 3000 probes, and one echo gives at most 0.5.
    static constexpr float likely_share = 0.35F, plain_share = 0.7F;
    /// Over the least of the last probes. A radio's own noise may be coloured, but is steady.
    static constexpr float least_rise = 3;

    std::array<float, 16> d_energies{};
};

} // namespace gr::wlan::phy
