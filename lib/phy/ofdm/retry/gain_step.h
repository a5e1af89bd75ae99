// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

#include <functional>

namespace gr::wlan::phy {

/// A gain control may step in the middle of a frame, and turn the phase as it does. Each of these
/// looks for one step, takes it out of `received`, the frame's symbols straight from the FFT, and
/// returns whether it did. They read the symbols around the step again from `source`.

/// In the long training field that every frame starts with.
bool remove_step_in_training(frame_source& source, const frame_tag& tag, grid<symbol>& received);

/// After the training. `equalize` gives `received` as it would go to the demapper.
using equalizing = std::function<const grid<symbol>&()>;
bool remove_step_in_data(frame_source& source,
                         const frame_tag& tag,
                         const equalizing& equalize,
                         grid<symbol>& received);

} // namespace gr::wlan::phy
