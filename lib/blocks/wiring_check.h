// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <phy/counts.h>

#include <chrono>

namespace gr::wlan {

/// Logs which stage is missing before a stage block, or is out of its place. Where another block
/// stands in the gap, that may be doing the work, so this waits until frames fail to come.
class wiring_check
{
public:
    wiring_check(gr::block& owner, const gr::logger_ptr& logger) : d_owner(owner), d_logger(logger)
    {
    }

    /// Looks at the blocks upstream.
    void start();

    void tag_came() { d_awaits_tag = false; }
    /// Names the Packet Detector, if no tag has come by the end or for some time.
    void await_tag(bool has_ended);
    /// For the Decoder. Names the other stages, if its first frames have all failed.
    void await_good_frame(const phy::counts& tally, bool has_ended);

private:
    gr::block& d_owner;
    const gr::logger_ptr& d_logger;
    bool d_awaits_tag = false;
    std::chrono::steady_clock::time_point d_started;
    std::vector<std::string> d_suspects; ///< titles of the stages that may be missing
};

} // namespace gr::wlan
