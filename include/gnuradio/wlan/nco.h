// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

namespace gr::wlan {

/// Derotates the samples from each tag to the next by that tag's cfo_hz.
///
/// Samples in, samples out. Adds nco_hz to the tag.
class WLAN_API nco : public stage
{
public:
    using sptr = std::shared_ptr<nco>;
    static sptr make(const std::string& method = "");
};

} // namespace gr::wlan
