// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/counts.h"
#include "phy/frame.h"
#include "psdu.h"

namespace gr::wlan::phy {

counts& operator+=(counts& sum, const counts& added);

/// Counts the MPDUs of `payload`, and appends `described` with each of those that is wanted. A
/// frame that is not decoded has none, and is appended as it is.
void report(const frame& described,
            const psdu& payload,
            bool keep_bad,
            counts& tally,
            std::vector<frame>& frames);

} // namespace gr::wlan::phy
