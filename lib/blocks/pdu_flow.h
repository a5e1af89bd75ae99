// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/wlan/api.h>

/// Flow control for PDUs, which GNU Radio's message queues lack. The Python blocks use it too.
namespace gr::wlan::pdu_flow {

/// A publisher waits while its backlog is longer. That is a few megabytes, and more than a reader
/// needs to ride out a slow write.
constexpr std::size_t far_behind = 2048;

/// The most PDUs that are on their way to one of the blocks that `publisher` feeds, directly or
/// through other blocks.
WLAN_API std::size_t backlog(gr::basic_block& publisher);

/// Adds to the backlog the PDUs that `reader` has moved from its port to a queue of its own.
WLAN_API void set_held(const gr::basic_block& reader, std::size_t count);

/// True from a block's start() until its stop() has published all that it had.
WLAN_API void set_publishing(const gr::basic_block& publisher, bool publishes);
WLAN_API bool is_publishing(const std::string& alias);

/// Whether the flowgraph of the calling block's thread has been told to stop.
WLAN_API bool is_stopping();

} // namespace gr::wlan::pdu_flow
