// SPDX-License-Identifier: GPL-3.0-or-later

#include "sidelobe_canceller.h"

#include "phy/kernels/kernels.h"
#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy {

sidelobe_canceller::sidelobe_canceller(const antenna_windows& input, double ratio)
    : samples(input[0]),
      d_input(input),
      d_cell(static_cast<int>(ceil_to(std::llround(cell * ratio), correlation_block))),
      d_first(input.end())
{
}

void sidelobe_canceller::extend(std::int64_t end)
{
    while (samples.end() < end) {
        const std::int64_t boundary = floor_to(samples.end(), d_cell) + d_cell;
        d_input.extend(d_weights, std::min(boundary, end), samples);
        if (boundary <= end && boundary - d_cell >= d_first)
            aim();
    }
}

void sidelobe_canceller::aim()
{
    d_cells.push_back(covariance::of(d_input, samples.end() - d_cell, d_cell));
    if (d_cells.size() > history)
        d_cells.pop_front();
    covariance quiet = *std::min_element(
        d_cells.begin(), d_cells.end(), [](const covariance& a, const covariance& b) {
            return a.power[0] * a.power[1] < b.power[0] * b.power[1];
        });
    quiet.discount_chance(cell);
    d_weights[1] = quiet.power[1] > 0 ? sample(-quiet.cross / quiet.power[1]) : 0;
}

} // namespace gr::wlan::phy
