// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "long_fft.h"

#include <optional>

namespace gr::wlan::phy {

/// Between samples and a centred spectrum in tiles of 64 bins, in both directions.
class tiled_fft
{
public:
    /// This thread's, for a power of two up to 16.
    static tiled_fft& of(int tiles);

    explicit tiled_fft(int tiles);

    int tiles() const { return d_tiles; }
    int size() const { return d_tiles * fft_size; }

    /// Unscaled, of size() samples.
    void forward(const sample* samples, symbol* spectrum);
    /// The same under Hann's window. Those windows add up to 1 at half overlap.
    void windowed(const sample* samples, symbol* spectrum);
    /// Gives size() samples, scaled by one over that.
    void inverse(const symbol* spectrum, sample* samples);

private:
    void transform(symbol* values);

    int d_tiles;
    std::optional<long_fft> d_long;
    weight_grid d_window;
    symbol_grid d_work;
};

/// Multiplies sample n by exp(j * 2 pi * turns * n).
void shift_frequency(double turns, std::vector<sample>& samples);

} // namespace gr::wlan::phy
