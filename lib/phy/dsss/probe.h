// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "demodulator.h"
#include "phy/frontend/observer.h"
#include "phy/mac/insides.h"

#include <memory>

namespace gr::wlan::phy::dsss {

/// Of the payload that `source` has just demodulated, which follows the symbol `before`.
std::shared_ptr<const insides> probe_payload(const observer& asking,
                                             const demodulator& source,
                                             const field& payload,
                                             code_symbol before,
                                             bool is_good);

} // namespace gr::wlan::phy::dsss
