// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/demap/code_bits.h"
#include "phy/ofdm/formats/he_sig_b.h"
#include "stages.h"

#include <memory>

namespace gr::wlan::phy {

/// From an HE MU frame's samples to the code bits of HE-SIG-B. Each channel and beam of it goes
/// through the default stages as a frame of its own, and those with the same content are added up.
class sig_b_demodulator
{
public:
    sig_b_demodulator();

    /// `whole` is at the frame's own width.
    void run(frame_source& source,
             const frame_tag& whole,
             const he::sig_b_shape& shape,
             he::sig_b_reader& reader);

private:
    void demodulate(frame_tag tag, int channel, const he::sig_b_shape& shape);

    std::unique_ptr<equalizer> d_equalizer;
    std::unique_ptr<pilot_tracker> d_tracker;
    std::unique_ptr<soft_demapper> d_demapper;
    grid<symbol> d_spectra, d_symbols;
    grid<carrier_values> d_weights;
    soft_grid d_soft;
    std::array<soft_grid, 2> d_sums; ///< for each content channel
    code_bit_reader d_reader;
};

} // namespace gr::wlan::phy
