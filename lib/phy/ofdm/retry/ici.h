// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// A phase that moves within a symbol spills each carrier onto its neighbours. This measures that
/// inter-carrier interference against the `expected` symbols, and takes it out of the `received`
/// ones as far as it stands out from the noise. `weights` are each carrier's 1 / noise.
void cancel_ici(const field& data,
                const symbol* expected,
                const carrier_values* weights,
                symbol* received);

} // namespace gr::wlan::phy
