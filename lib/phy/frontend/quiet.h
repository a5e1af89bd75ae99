// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "covariance.h"
#include "phy/kernels/kernels.h"

#include <algorithm>

/// The power around a frame.
namespace gr::wlan::phy {

/// In samples: a power is measured over the first, and echoes have died down after the second.
constexpr int power_span = 64, echo_length = 24;
/// quiet_before() reads this far back.
constexpr int quiet_reach = 576;

/// Of one antenna, or through a frame's beam of two.
struct power_meter {
    const antenna_windows& samples;
    beam weights;

    float from(std::int64_t first) const
    {
        first = std::clamp(first, samples.begin(), samples.end() - power_span);
        if (samples.antennas() > 1)
            return static_cast<float>(covariance::of(samples, first, power_span).through(weights));
        const sample* const x = samples[0].at(first);
        return kernels().correlate(x, x, power_span).real() / power_span;
    }

    float before(std::int64_t start) const { return from(start - echo_length - power_span); }

    /// The least of three: just before the frame, in the shortest gap after another, and before one
    /// that began too late to show its preamble.
    float quiet_before(std::int64_t start) const
    {
        float least = before(start);
        for (const int lead : { 4 * power_span, quiet_reach })
            if (start - lead >= samples.begin() && !is_zero(start - lead))
                least = std::min(least, from(start - lead));
        return least;
    }

    /// Zeros stand before the stream, and are not its noise.
    bool is_zero(std::int64_t index) const
    {
        return *samples[0].at(index) == sample() &&
               *samples[samples.antennas() - 1].at(index) == sample();
    }
};

} // namespace gr::wlan::phy
