// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "errors.h"
#include "local_noise.h"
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
    std::vector<replica::error> errors; ///< from a retry, before its weights hide them
};

/// Retries a frame whose FCS failed.
class rescuer
{
public:
    rescuer();

    /// `last` has just decoded `grids` into `payload`. Improves that, in steps that go on
    /// while `credit` is positive, and takes their work, counted in trellis steps, off it.
    /// Returns whether it saw narrow interference. The frame was cut from `source`.
    bool
    rescue(frame_source& source, frame_grids& grids, decoder& last, psdu& payload, double& credit);

private:
    bool remove_gain_step(frame_source& source, frame_grids& grids);
    void weigh_by_local_noise(frame_grids& grids, const placed_field& data);
    void improve(
        frame_grids& grids, const placed_field& data, decoder& last, psdu& payload, double& credit);
    bool re_estimate(
        frame_grids& grids, const placed_field& data, decoder& last, psdu& payload, double& credit);
    void equalize_again(frame_grids& grids, bool follow);
    void decode_again(frame_grids& grids, decoder& last, psdu& payload, double& credit);

    std::unique_ptr<equalizer> d_steady, d_moving;
    std::unique_ptr<pilot_tracker> d_tracker;
    std::unique_ptr<soft_demapper> d_demapper;
    psdu d_next;
    bytes d_code_bits;
    remodulator d_remodulator;
    refitter d_refitter;
    local_noise d_noise;
    grid<carrier_values> d_plain_weights;
};

} // namespace gr::wlan::phy
