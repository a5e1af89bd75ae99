// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

#include <optional>

namespace gr::wlan {

/// Reads each frame's header, and cuts the frame into symbols without their cyclic prefixes.
///
/// Samples in, vectors of 64 samples out. Reads rx_time and rx_freq tags, and drops a frame that
/// spans one. Adds time_s, frequency_hz, the header's entries, fields and window_shifts to the tag.
class WLAN_API framer : public stage
{
public:
    using sptr = std::shared_ptr<framer>;
    static sptr make(std::optional<double> frequency_hz = std::nullopt,
                     const std::string& method = "");

    virtual void set_frequency_hz(std::optional<double> frequency_hz) = 0;
};

} // namespace gr::wlan
