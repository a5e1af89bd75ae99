// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "canceller.h"
#include "phy/frontend/band_cutter.h"
#include "phy/mac/transmission.h"

namespace gr::wlan::phy {

/// A band of the input from some sample on, less the frames that it is given. It grows on demand.
/// Samples are at the band's own rate.
class residual
{
public:
    /// For each tile: it reads the band from this far before `first`.
    static constexpr int look_back = 1024 + canceller::reach;
    /// And it has to know the frames that start up to this far after the samples that are wanted.
    static constexpr int look_ahead = canceller::reach;

    /// The first two have to outlive it. `offset` is the band's centre, in channels' widths.
    residual(band_cutter& input, canceller& fitter, int tiles, double offset, std::int64_t first);

    /// `heard` has a replica, and has to outlive it. `carrier` is in turns for each sample.
    void add(const transmission& heard, std::int64_t start, int length, double carrier);
    bool has(const transmission& heard) const;

    /// Makes the samples before `end` final, and adds those that it subtracts to `work`. Returns
    /// false if it has to wait for more input, which it never does once that `has_ended`.
    bool extend(std::int64_t end, bool has_ended, double& work);
    const sample* at(std::int64_t index) const { return d_samples.at(index); }
    /// No sample before this is wanted any more.
    void pass(std::int64_t index) { d_samples.drop_before(index - look_back * d_tiles); }

private:
    struct known_frame {
        const transmission* heard;
        std::int64_t start;
        int done, length; ///< of its samples
        double carrier;
    };

    bool cover(std::int64_t end, bool has_ended);
    int next_piece(const known_frame& frame) const;
    int subtract(const known_frame& frame, int count, sample* samples);

    band_cutter& d_input;
    canceller& d_canceller;
    int d_tiles;
    double d_offset;
    sample_window d_samples;
    std::vector<known_frame> d_frames; ///< the strongest first
    replica::waveform d_sent, d_shifted;
    std::vector<sample> d_before;
};

} // namespace gr::wlan::phy
