// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <phy/frame.h>

namespace gr::wlan {

/// A block's "frames" port.
class frame_publisher
{
public:
    /// `style` is "wlan" or "ieee802_11".
    frame_publisher(gr::block& owner, const std::string& style);

    static const pmt::pmt_t& port();

    /// Publishes and clears `frames`. Message queues have no limit of their own, so this then waits
    /// while a reader is far behind or, after the `last` frames, has any left to handle.
    void publish(std::vector<phy::frame>& frames, bool last);

private:
    gr::block& d_owner;
    bool d_as_ieee802_11;
    std::size_t d_unchecked = 0;
};

} // namespace gr::wlan
