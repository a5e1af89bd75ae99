// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_grid.h"

#include <cmath>

namespace gr::wlan::phy {
namespace {

/// Off the standard's grid, people tune to whole megahertz for a channel of 20 MHz, and so on.
constexpr double round_share = 1.0 / 20;
/// Of that step: 300 kHz, which is 50 ppm at 6 GHz. Further off, the half step is taken.
constexpr double round_tolerance = 0.3;

/// Centres lie 5 MHz apart, but for channel 14 (IEEE 802.11-2020, 15.4.4.3 and 17.3.8.4.2).
double nearest_standard_hz(double frequency_hz)
{
    constexpr double channel_0_hz = 2407e6, channel_14_hz = 2484e6;
    if (std::abs(frequency_hz - channel_14_hz) < 1e6)
        return channel_14_hz;
    const double start_hz = frequency_hz < 3e9 ? channel_0_hz : 5000e6;
    return start_hz +
           channel_spacing_hz * std::round((frequency_hz - start_hz) / channel_spacing_hz);
}

} // namespace

grid_point nearest_channel(double offset_hz, double bandwidth_hz, std::optional<double> centre_hz)
{
    const double reach_hz = capture_share * bandwidth_hz;
    if (std::abs(offset_hz) < reach_hz)
        return { 0, true };
    const double origin_hz = centre_hz.value_or(0), frequency_hz = origin_hz + offset_hz;
    if (const double standard_hz = nearest_standard_hz(frequency_hz);
        centre_hz && std::abs(frequency_hz - standard_hz) < reach_hz)
        return { standard_hz - origin_hz, true };
    const double step_hz = round_share * bandwidth_hz, steps = frequency_hz / step_hz;
    const bool is_round = std::abs(steps - std::round(steps)) < round_tolerance;
    return { (is_round ? std::round(steps) : std::floor(steps) + 0.5) * step_hz - origin_hz,
             false };
}

bool is_separate_channel(double frequency_hz, double bandwidth_hz)
{
    // Channels 36 to 144, 149 to 177, and 1 to 233 (IEEE 802.11ax-2021, Table E-4).
    const auto is_from = [&](double first_hz, double last_hz) {
        return frequency_hz > first_hz - 1 && frequency_hz < last_hz + 1 &&
               std::abs(std::remainder(frequency_hz - first_hz, bandwidth_hz)) < 1;
    };
    return bandwidth_hz == 20e6 &&
           (is_from(5180e6, 5720e6) || is_from(5745e6, 5885e6) || is_from(5955e6, 7115e6));
}

} // namespace gr::wlan::phy
