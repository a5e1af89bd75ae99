// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mac/replica.h"
#include "phy/ofdm/decoder.h"

#include <memory>

namespace gr::wlan::phy {

/// Of the frame that `last` has just decoded from `soft` into `payload`. It takes the tag's layout.
std::unique_ptr<replica>
make_replica(frame_tag& tag, const soft_grid& soft, decoder& last, const psdu& payload);

} // namespace gr::wlan::phy
