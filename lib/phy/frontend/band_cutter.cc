// SPDX-License-Identifier: GPL-3.0-or-later

#include "band_cutter.h"

#include <algorithm>

namespace gr::wlan::phy {

band_cutter::width& band_cutter::width_of(int tiles)
{
    if (d_widths.count(tiles) == 0)
        d_widths.emplace(tiles,
                         width{ channelizer(d_ratio / tiles, half_width(tiles) / tiles), {} });
    return d_widths.at(tiles);
}

bool band_cutter::can_cut(int tiles, double offset, std::int64_t end)
{
    if (is_input(tiles, offset))
        return end <= d_input.end();
    const channelizer& cutter = width_of(tiles).channelizer;
    return cutter.input_end(cutter.block_of(end - 1)) <= d_input.end();
}

void band_cutter::cut(int tiles, double offset, std::int64_t end, sample_window& out)
{
    const auto zeros_up_to = [&](std::int64_t index) {
        out.append_zeros(std::max<std::int64_t>(index - out.end(), 0));
    };
    if (is_input(tiles, offset)) {
        zeros_up_to(std::min(d_input.begin(), end));
        if (const std::int64_t count = std::min(end, d_input.end()) - out.end(); count > 0)
            out.append(d_input.at(out.end()), count);
        zeros_up_to(end);
        return;
    }
    auto& [cutter, tuning] = width_of(tiles);
    if (!tuning || tuning->turns_per_sample != offset / tiles)
        tuning = cutter.tune(offset / tiles);
    while (out.end() < end) {
        const std::int64_t block = cutter.block_of(out.end()), first = block * cutter.hop();
        if (cutter.input_begin(block) < d_input.begin() || cutter.input_end(block) > d_input.end())
            zeros_up_to(first + cutter.hop());
        else
            out.append(cutter.cut(d_input, block, *tuning) + (out.end() - first),
                       first + cutter.hop() - out.end());
    }
}

std::deque<band_cutter> cutters_for(const antenna_windows& input, double ratio)
{
    std::deque<band_cutter> cutters;
    for (int a = 0; a < input.antennas(); ++a)
        cutters.emplace_back(input[a], ratio);
    return cutters;
}

} // namespace gr::wlan::phy
