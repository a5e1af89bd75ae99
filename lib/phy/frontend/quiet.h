// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/kernels/kernels.h"
#include "sample_window.h"

#include <algorithm>

/// The power around a frame.
namespace gr::wlan::phy {

/// In samples: a power is measured over the first, and echoes have died down after the second.
constexpr int power_span = 64, echo_length = 24;
/// quiet_before() reads this far back.
constexpr int quiet_reach = 576;

inline float power_from(const sample_window& samples, std::int64_t first)
{
    first = std::clamp(first, samples.begin(), samples.end() - power_span);
    return kernels().correlate(samples.at(first), samples.at(first), power_span).real() /
           power_span;
}

inline float power_before(const sample_window& samples, std::int64_t start)
{
    return power_from(samples, start - echo_length - power_span);
}

/// The least of three: just before the frame, in the shortest gap after another, and before one
/// that began too late to show its preamble.
inline float quiet_before(const sample_window& samples, std::int64_t start)
{
    float least = power_before(samples, start);
    for (const int lead : { 4 * power_span, quiet_reach })
        // Zeros stand before the stream, and are not its noise.
        if (start - lead >= samples.begin() && *samples.at(start - lead) != sample())
            least = std::min(least, power_from(samples, start - lead));
    return least;
}

} // namespace gr::wlan::phy
