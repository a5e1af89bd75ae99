// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

namespace gr::wlan {

/// Corrects each symbol's common phase error, and the phase slope of a sample clock offset.
///
/// Subcarriers and weights in and out. Adds residual_cfo_hz and clock_ppm to the tag.
class WLAN_API pilot_tracker : public stage
{
public:
    using sptr = std::shared_ptr<pilot_tracker>;
    static sptr make(const std::string& method = "");
};

} // namespace gr::wlan
