// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/kernels/kernels.h"

namespace gr::wlan::phy {

/// A channel is probed this often. Bluetooth's shortest packet with a header is five times as long.
constexpr int probe_interval = 512;

/// Noise passes the first once in 30,000 probes. No echo gives a frame the second.
constexpr float narrow_share = 0.4F, plainly_narrow_share = 0.7F;

/// About how much of the power just before `end` is in a narrow signal. That stays like itself over
/// 200 ns, which neither noise nor a frame does.
inline float narrow_share_before(const sample* end)
{
    constexpr int lag = 4, count = 64;
    const kernel_set& simd = kernels();
    const sample* const x = end - count;
    const float energy = simd.correlate(x, x, count).real();
    return energy > 0 ? std::sqrt(power_of(simd.correlate(x, x - lag, count) / energy)) : 0;
}

} // namespace gr::wlan::phy
