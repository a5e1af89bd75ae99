// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <string>

namespace gr::wlan::phy {

struct insides;

/// Asks for what lies inside each payload, which then comes with its frames.
struct observer {
    /// Only `insides::points`, and at most this many of them. With 0, all that there is.
    int most_points = 0;

    /// Called after the equalizer, the pilot tracker and the soft demapper, with that stage's name.
    /// It may change the values of the points and the weights, or after the last, the soft bits.
    std::function<void(const std::string& stage, insides& so_far)> after_stage = {};

    bool wants_all() const { return most_points == 0; }
};

} // namespace gr::wlan::phy
