// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/channel/phase_fit.h"
#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// Runs `fit` with every carrier of a data field as a pilot, and adds the offsets that it finds to
/// the tag's. The arguments are as for refitter::run.
void fit_phase_to_points(frame_tag& tag,
                         const field& data,
                         const symbol_grid& sent,
                         const symbol* symbols,
                         const carrier_values* weights,
                         phase_fit& fit);

/// Estimates the phase, the clock, the channel and the noise again, with every carrier of the data
/// field as a pilot. Decoded bits are mostly right even when the FCS fails.
class refitter
{
public:
    /// `symbols` and `weights` are the data field's, equalized; `sent` is what they decoded to.
    void run(frame_tag& tag,
             const field& data,
             const symbol_grid& sent,
             symbol* symbols,
             carrier_values* weights);

private:
    void refit_phase(frame_tag& tag,
                     const field& data,
                     const symbol_grid& sent,
                     symbol* symbols,
                     const carrier_values* weights);

    void refit_stbc(frame_tag& tag,
                    const field& data,
                    const symbol_grid& sent,
                    symbol* symbols,
                    carrier_values* weights);

    phase_fit d_fit;
    symbol_grid d_received, d_expected;
    weight_grid d_per_noise;
};

} // namespace gr::wlan::phy
