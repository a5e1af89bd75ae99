// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phase_fit.h"
#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// What the preamble lets one expect of the symbols up to those of `last`. It has no tones yet.
phase_fit::setting phase_prior(const frame_tag& tag, const field& last);

/// Fits the carrier offset, the clock error and the phase to all the pilots that one training
/// field serves.
class pilot_fit
{
public:
    /// The symbols are equalized. Returns false if there is nothing to fit, and else sets
    /// tag.residual_cfo_hz and clock_ppm, unless a midamble serves them.
    bool run(frame_tag& tag,
             const grid<symbol>& symbols,
             const grid<carrier_values>& weights,
             const trained_span& span);

    /// Takes what it found, and the window shifts' slopes, out of those symbols.
    void correct(grid<symbol>& symbols) const;
    /// Puts it back in.
    void restore(grid<symbol>& symbols) const;

private:
    void observe(const frame_tag& tag,
                 const symbol* carriers,
                 const carrier_values* weights,
                 const placed_field& part,
                 phase_fit::setting& given);

    phase_fit d_fit;
    int d_first = 0;
};

} // namespace gr::wlan::phy
