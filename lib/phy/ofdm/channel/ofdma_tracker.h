// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phase_fit.h"
#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// One oscillator sends all of an HE MU frame, and a small unit has only two pilots. So this fits
/// the phase and the clock to the pilots of all units, before any of them is decoded.
class ofdma_tracker
{
public:
    /// `spectra` are the frame's whole symbols, and `units` are tags with a data field each. Sets
    /// whole.residual_cfo_hz and clock_ppm, and returns the pilots' mean SNR.
    float
    fit(frame_tag& whole, const std::vector<const frame_tag*>& units, const grid<symbol>& spectra);
    /// Takes that, and the window shifts' slopes, out of the data symbols.
    void correct(grid<symbol>& spectra) const;

private:
    struct pilot {
        const field* data;
        int place, carrier;
        sample factor; ///< the conjugate of its gain, over the noise
        float snr;
    };

    void add_pilots(const frame_tag& unit, int piece, const grid<symbol>& spectra);
    void keep_strongest();

    std::vector<pilot> d_pilots;
    grid<symbol> d_training;
    phase_fit d_fit;
    std::vector<sample> d_corrections;
    std::vector<float> d_slopes;
};

} // namespace gr::wlan::phy
