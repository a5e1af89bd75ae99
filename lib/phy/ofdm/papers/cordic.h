// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fixed_point.h"

/// A 16-bit CORDIC: 16 iterations of truncating shifts and additions, in 18-bit registers. Angles
/// are 16 bits, with 32768 for pi.
namespace gr::wlan::phy {

/// `x` turned by `angle`, scaled back by the CORDIC's gain and saturated to 16 bits.
iq<std::int32_t> cordic_rotate(iq<std::int32_t> x, std::int16_t angle);

std::int16_t cordic_angle(iq<std::int32_t> x);

} // namespace gr::wlan::phy
