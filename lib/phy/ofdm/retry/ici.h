// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// A phase that moves within a symbol spills each carrier onto its neighbours. This measures that
/// inter-carrier interference against the `expected` symbols, and takes it out of the `received`
/// ones as far as it stands out from the noise. `weights` are each carrier's 1 / noise.
void cancel_ici(const field& data,
                const symbol* expected,
                const carrier_values* weights,
                symbol* received);

/// What the NCO has left of the carrier offset, and the clock's error, put each carrier beside its
/// bin. With HE's close carriers that can spill more onto the others than the noise does, and onto
/// the other stream between two training symbols. If it matters at this `snr` of a carrier, this
/// takes it out of `received`, straight from the FFT, and returns true.
bool cancel_offset_ici(const frame_tag& tag, const field& data, float snr, grid<symbol>& received);

} // namespace gr::wlan::phy
