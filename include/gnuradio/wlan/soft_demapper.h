// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

namespace gr::wlan {

/// Turns subcarriers into log-likelihood ratios (LLRs), positive for 1.
///
/// Subcarriers and weights in; rows of 64 LLRs out, one for each bit of a subcarrier. Adds evm_db
/// to the tag.
class WLAN_API soft_demapper : public stage
{
public:
    using sptr = std::shared_ptr<soft_demapper>;
    static sptr make(const std::string& method = "");
};

} // namespace gr::wlan
