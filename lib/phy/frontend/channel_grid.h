// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

namespace gr::wlan::phy {

constexpr double channel_spacing_hz = 5e6;
/// The CFO Estimator reaches 1/32 of the bandwidth. This leaves room for the error of a sighting.
constexpr double capture_share = 1.0 / 40;

struct grid_point {
    double offset_hz;
    bool is_standard; ///< the stream's own centre, or a channel of the standard
};

/// The channel that a sender at `offset_hz` from the stream's centre is on. It depends on nothing
/// that was heard before, so pieces of a capture agree on it.
grid_point nearest_channel(double offset_hz, double bandwidth_hz, std::optional<double> centre_hz);

/// Whether it is one of the 20 MHz channels at 5 and 6 GHz, which do not overlap as those at 2.4
/// do.
bool is_separate_channel(double frequency_hz, double bandwidth_hz);

} // namespace gr::wlan::phy
