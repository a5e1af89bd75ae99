// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "errors.h"
#include "local_noise.h"
#include "phy/ofdm/stages.h"
#include "redecoder.h"
#include "refit.h"

#include <memory>

namespace gr::wlan::phy {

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
    redecoder d_redecoder;
    refitter d_refitter;
    local_noise d_noise;
    grid<carrier_values> d_plain_weights;
};

} // namespace gr::wlan::phy
