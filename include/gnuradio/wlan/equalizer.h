// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

namespace gr::wlan {

/// Estimates the channel and equalizes the subcarriers.
///
/// Subcarriers in; subcarriers and weights out. Adds csi, noise_power and weighted to the tag.
class WLAN_API equalizer : public stage
{
public:
    using sptr = std::shared_ptr<equalizer>;
    static sptr make(const std::string& method = "");
};

} // namespace gr::wlan
