// SPDX-License-Identifier: GPL-3.0-or-later

#include "pdu_flow.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::wlan::pdu_flow {
namespace {

/// Both maps are by a block's unique id.
struct shared_state {
    std::mutex mutex;
    std::map<long, std::size_t> held;
    std::map<long, std::string> publishers;
};

shared_state& state()
{
    // Never freed, as a block's thread may still run while the process exits.
    static auto* const only = new shared_state;
    return *only;
}

std::size_t held_by(const gr::basic_block& reader)
{
    const std::lock_guard guard(state().mutex);
    const auto found = state().held.find(reader.unique_id());
    return found == state().held.end() ? 0 : found->second;
}

/// Calls `visit(reader, its port)` for each block that still takes the messages of `publisher`.
template <typename visitor>
void for_each_reader(gr::basic_block& publisher, visitor&& visit)
{
    const pmt::pmt_t outlets = publisher.message_ports_out();
    for (std::size_t n = 0; n < pmt::length(outlets); ++n)
        for (pmt::pmt_t rest = publisher.message_subscribers(pmt::vector_ref(outlets, n));
             pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            const auto reader = std::dynamic_pointer_cast<gr::block>(
                global_block_registry.block_lookup(pmt::caar(rest)));
            if (reader && reader->detail() && !reader->finished() && !reader->detail()->done())
                visit(reader, pmt::cdar(rest));
        }
}

} // namespace

std::size_t backlog(gr::basic_block& publisher)
{
    std::size_t longest = 0;
    std::vector<gr::basic_block_sptr> relays{ publisher.shared_from_this() };
    // What waits for each relay, and for those before it, will reach its readers too.
    std::vector<std::size_t> on_the_way{ 0 };
    for (std::size_t next = 0; next < relays.size(); ++next) {
        const gr::basic_block_sptr relay = relays[next];
        for_each_reader(*relay, [&](const gr::block_sptr& reader, const pmt::pmt_t& inlet) {
            if (reader == relays.front())
                return;
            // Behind a relay, a block that makes a stream may close a loop and wait for the
            // publisher. It counts only if it has said that it holds PDUs.
            const bool makes_stream = reader->detail()->noutputs() > 0;
            const std::size_t held = held_by(*reader);
            const std::size_t waiting = on_the_way[next] + reader->nmsgs(inlet) + held;
            if (next == 0 || !makes_stream || held > 0)
                longest = std::max(longest, waiting);
            if (!makes_stream && std::find(relays.begin(), relays.end(), reader) == relays.end()) {
                relays.push_back(reader);
                on_the_way.push_back(waiting);
            }
        });
    }
    return longest;
}

void set_held(const gr::basic_block& reader, std::size_t count)
{
    const std::lock_guard guard(state().mutex);
    if (count > 0)
        state().held[reader.unique_id()] = count;
    else
        state().held.erase(reader.unique_id());
}

void set_publishing(const gr::basic_block& publisher, bool publishes)
{
    const std::lock_guard guard(state().mutex);
    if (publishes)
        state().publishers[publisher.unique_id()] = publisher.alias();
    else
        state().publishers.erase(publisher.unique_id());
}

bool is_publishing(const std::string& alias)
{
    const std::lock_guard guard(state().mutex);
    return std::any_of(state().publishers.begin(), state().publishers.end(),
                       [&](const auto& entry) { return entry.second == alias; });
}

bool is_stopping() { return boost::this_thread::interruption_requested(); }

} // namespace gr::wlan::pdu_flow
