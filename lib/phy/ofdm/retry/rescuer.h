// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/decoder.h"
#include "phy/ofdm/stages.h"
#include "refit.h"
#include "remodulate.h"

#include <memory>

namespace gr::wlan::phy {

/// One frame as it passes through the stages.
struct frame_grids {
    frame_tag tag;
    grid<symbol> received; ///< straight from the FFT
    grid<symbol> symbols;
    grid<carrier_values> weights;
    soft_grid soft;
};

/// Retries a frame whose FCS failed.
class rescuer
{
public:
    rescuer();

    /// `last` has just decoded `grids` into `payload`. Improves that, in steps that go on
    /// while `credit` is positive, and takes their work, counted in trellis steps, off it.
    void rescue(frame_grids& grids, decoder& last, psdu& payload, double& credit);

private:
    bool re_estimate(
        frame_grids& grids, const placed_field& data, decoder& last, psdu& payload, double& credit);
    void equalize_again(frame_grids& grids, bool follow);
    void decode_again(frame_grids& grids, decoder& last, psdu& payload, double& credit);

    std::unique_ptr<equalizer> d_steady, d_moving;
    std::unique_ptr<pilot_tracker> d_tracker;
    std::unique_ptr<soft_demapper> d_demapper;
    psdu d_next;
    remodulator d_remodulator;
    refitter d_refitter;
};

} // namespace gr::wlan::phy
