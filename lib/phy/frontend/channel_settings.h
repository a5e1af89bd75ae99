// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "observer.h"

namespace gr::wlan::phy {

/// How one channel is received. It may change between calls.
struct channel_settings {
    double bandwidth_hz = 20e6; ///< which is also the sample rate
    bool retries = true;
    bool budgeted = false; ///< whether retries stay within a fixed amount of work for each sample
    double* shared_credit = nullptr; ///< which then stands in for each receiver's own budget
    bool keep_bad = false;
    bool dsss_in_any_band = false;
    const phy::observer* observer = nullptr;
};

} // namespace gr::wlan::phy
