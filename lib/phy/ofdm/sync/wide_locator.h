// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/long_fft.h"
#include "phy/frontend/sample_window.h"
#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// Finds which 20 MHz part of a wide frame its header was read on. The header does not
/// say, so the frame's own long training field is tried at each place.
class wide_locator
{
public:
    /// `ratio` is the stream's rate over a part's.
    explicit wide_locator(double ratio);

    /// Frequencies are from the stream's centre, over a part's width. The frame starts on sample
    /// `start` of the stream, and its part at `part` is `cfo` off. The stream may hold only some of
    /// it.
    int tile_of(
        const sample_window& stream, double start, const field& training, double part, double cfo);

private:
    double d_ratio;
    long_fft d_fft;
    std::vector<sample> d_padded;
};

} // namespace gr::wlan::phy
