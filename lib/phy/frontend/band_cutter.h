// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antennas.h"
#include "channelizer.h"

#include <deque>
#include <map>

namespace gr::wlan::phy {

/// Cuts a stretch of one, two or four channels' width out of the input, after the fact.
class band_cutter
{
public:
    /// It reads the input up to this many samples of a channel beyond what is asked for, or twice
    /// as many for one tile.
    static constexpr int reach = 640;

    /// From the centre to the far side of the outermost carrier, over the width of one tile.
    static constexpr double half_width(int tiles)
    {
        return tiles == 1 ? 0.44 : (32 * tiles - 5.5) / 64;
    }

    /// `input` has to outlive it. `ratio` is its rate over a channel's.
    band_cutter(const sample_window& input, double ratio) : d_input(input), d_ratio(ratio) {}

    /// Whether the input is that band already. `offset` is its centre, in channels' widths.
    bool is_input(int tiles, double offset) const { return d_ratio == tiles && offset == 0; }

    /// Whether the input has come far enough for the band's samples before `end`.
    bool can_cut(int tiles, double offset, std::int64_t end);
    /// Appends the band's samples to `out`, up to `end` or a little further. Beyond the input's
    /// ends, they are zeros.
    void cut(int tiles, double offset, std::int64_t end, sample_window& out);

private:
    struct width {
        phy::channelizer channelizer;
        std::optional<channelizer::tuning> tuning;
    };

    width& width_of(int tiles);

    const sample_window& d_input;
    double d_ratio;
    std::map<int, width> d_widths; ///< by tiles
};

/// One for each antenna.
std::deque<band_cutter> cutters_for(const antenna_windows& input, double ratio);

} // namespace gr::wlan::phy
