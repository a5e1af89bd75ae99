// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame.h"

namespace gr::wlan::phy {

/// Appends `record` as one JSON object, with no newline. Absent fields are left out, bytes are
/// hex, and complex values are [real, imaginary] pairs. The MPDU's type, addresses and SSID follow.
void append_json(const frame& record, std::string& text);

} // namespace gr::wlan::phy
