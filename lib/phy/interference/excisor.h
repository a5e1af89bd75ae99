// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// Turns down the cells of a short-time spectrum that stand far above the rest of their channel:
/// Bluetooth, ZigBee, a microwave oven, a tone. All other cells stay exactly as they are.
class excisor
{
public:
    /// For each tile: how far it reads on either side, and what `count` is a multiple of.
    static constexpr int reach = 4 * fft_size, grid = fft_size;

    /// For a stream at `tiles` times a channel's rate. Returns whether it changed anything.
    bool run(const sample* in, int count, int tiles, sample* out);

private:
    symbol_grid d_spectra;
    weight_grid d_powers;
    std::vector<sample> d_removed;
};

} // namespace gr::wlan::phy
