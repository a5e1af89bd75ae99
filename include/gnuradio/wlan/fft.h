// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

namespace gr::wlan {

/// Turns each symbol into subcarriers -32 to 31, unscaled.
///
/// Vectors of 64 in and out.
class WLAN_API fft : public stage
{
public:
    using sptr = std::shared_ptr<fft>;
    static sptr make(const std::string& method = "");
};

} // namespace gr::wlan
