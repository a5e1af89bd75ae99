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
    explicit wide_locator(double ratio) : d_ratio(ratio) {}

    /// Frequencies are from the stream's centre, over a part's width. The frame starts on sample
    /// `start` of the stream, and its part at `part` is `cfo` off. The stream may hold only some of
    /// it. The field is also tried at up to `latest` legacy symbols after its place.
    int tile_of(const sample_window& stream,
                double start,
                const field& training,
                int latest,
                double part,
                double cfo);

private:
    /// Of one window of `training`, with many bins to each carrier.
    split_span spectrum_of(const sample* samples, const field& training);

    double d_ratio;
    std::optional<long_fft> d_fft;
    std::vector<sample> d_padded;
};

} // namespace gr::wlan::phy
