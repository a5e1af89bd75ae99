// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

namespace gr::wlan {

/// Estimates each candidate's carrier frequency offset (CFO).
///
/// Samples in, samples out. Adds cfo_hz to the tag.
class WLAN_API cfo_estimator : public stage
{
public:
    using sptr = std::shared_ptr<cfo_estimator>;
    static sptr make(const std::string& method = "");
};

} // namespace gr::wlan
