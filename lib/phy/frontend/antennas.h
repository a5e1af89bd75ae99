// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sample_window.h"

#include <array>

namespace gr::wlan::phy {

constexpr int most_antennas = 2;

/// The next samples of each antenna.
using antenna_samples = std::array<const sample*, most_antennas>;

/// A weight for each antenna. The sum of the weighted samples is like one more antenna.
using beam = std::array<sample, most_antennas>;

constexpr beam antenna_alone(int antenna) { return antenna == 0 ? beam{ 1, 0 } : beam{ 0, 1 }; }

template <typename number>
beam scaled(const beam& weights, number factor)
{
    return { weights[0] * factor, weights[1] * factor };
}

/// A window for each antenna, all over the same samples.
class antenna_windows
{
public:
    antenna_windows(int antennas, const sample_window& each) : d_windows(antennas, each) {}

    int antennas() const { return static_cast<int>(d_windows.size()); }
    sample_window& operator[](int antenna) { return d_windows[antenna]; }
    const sample_window& operator[](int antenna) const { return d_windows[antenna]; }

    std::int64_t begin() const { return d_windows[0].begin(); }
    std::int64_t end() const { return d_windows[0].end(); }

    void append_zeros(std::size_t count)
    {
        for (sample_window& each : d_windows)
            each.append_zeros(count);
    }

    void drop_before(std::int64_t index)
    {
        for (sample_window& each : d_windows)
            each.drop_before(index);
    }

    /// Writes `count` samples of a beam of two antennas.
    void form(const beam& weights, std::int64_t first, int count, sample* out) const;

    /// Appends that beam to `out` up to `end`, with zeros where there are no samples.
    void extend(const beam& weights, std::int64_t end, sample_window& out) const;

private:
    std::vector<sample_window> d_windows;
};

} // namespace gr::wlan::phy
