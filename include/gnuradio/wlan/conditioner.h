// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

namespace gr::wlan {

/// Blanks bad samples, and removes DC, spurs and I/Q imbalance.
///
/// Samples in, samples out. Tags pass unchanged.
class WLAN_API conditioner : public counting_block
{
public:
    using sptr = std::shared_ptr<conditioner>;
    static sptr make(bool remove_dc = true, bool remove_spurs = true, bool balance_iq = true);

    virtual void set_remove_dc(bool remove_dc) = 0;
    virtual void set_remove_spurs(bool remove_spurs) = 0;
    virtual void set_balance_iq(bool balance_iq) = 0;
};

} // namespace gr::wlan
