// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

namespace gr::wlan {

/// Deinterleaves, decodes, descrambles and checks each frame.
///
/// Rows of LLRs in, PDUs out on port "frames". See `receiver` for the arguments.
class WLAN_API decoder : public counting_block
{
public:
    using sptr = std::shared_ptr<decoder>;
    static sptr make(bool keep_bad = false, const std::string& pdu_style = "wlan");

    virtual void set_keep_bad(bool keep_bad) = 0;
};

} // namespace gr::wlan
