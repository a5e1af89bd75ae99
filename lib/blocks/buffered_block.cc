// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"

#include "frame_tag_codec.h"
#include "ports.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <phy/kernels/denormals.h>
#include <phy/kernels/kernels.h>

#include <algorithm>

namespace gr::wlan {

buffered_block::buffered_block()
{
    phy::kernels(); // A wrong GR_WLAN_SIMD is reported here, and not from a thread.
    set_tag_propagation_policy(TPP_DONT);
    ask_for_long_input_buffer();
}

/// A source's default buffer holds 0.4 ms at 20 Msps, so the threads would do little but wake each
/// other. GNU Radio sizes it by its reader's relative rate, which start() then puts right.
void buffered_block::ask_for_long_input_buffer()
{
    if (input_signature()->sizeof_stream_item(0) == ports::sample_size)
        set_relative_rate(1, ports::buffered_samples / 2);
}

void buffered_block::buffer_outputs(long items)
{
    // Port by port, as the call for all of them prints a line.
    for (int port = 0; port < output_signature()->max_streams(); ++port)
        set_min_output_buffer(port, items);
}

bool buffered_block::start()
{
    const gr::thread::scoped_lock guard(d_setlock);
    set_relative_rate(1, 1);
    d_wiring.start();
    d_left_over = std::min(d_left_over, detail()->input(0)->items_available());
    if (d_ended) {
        d_ended = false;
        d_taken = d_bad_tags = 0;
        d_tally = {};
        reset();
    }
    return true;
}

bool buffered_block::stop()
{
    ask_for_long_input_buffer();
    return true;
}

bool buffered_block::input_is_done(int available) const
{
    for (int port = 0; port < detail()->ninputs(); ++port) {
        // In this order: once the writer is done, the count is final.
        const gr::buffer_reader_sptr reader = detail()->input(port);
        const gr::thread::scoped_lock guard(*reader->mutex());
        if (reader->done() && reader->items_available() <= available)
            return true;
    }
    return false;
}

void buffered_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    const bool has_work =
        holds_output() || (!d_ended && (is_behind() || input_is_done(d_left_over)));
    std::fill(required.begin(), required.end(), d_left_over + (has_work ? 0 : 1));
}

void buffered_block::give_all(gr_vector_void_star& out, int room)
{
    const int count = give(out, room - d_given);
    d_given += count;
    for (std::size_t port = 0; port < out.size(); ++port)
        out[port] = static_cast<char*>(out[port]) +
                    count * output_signature()->sizeof_stream_item(static_cast<int>(port));
}

int buffered_block::general_work(int noutput_items,
                                 gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    const phy::denormals_as_zero fast_floats;
    gr::thread::scoped_lock guard(d_setlock);
    const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
    const std::uint64_t first = nitems_read(0);
    get_tags_in_range(d_input_tags, 0, first + d_left_over, first + available);
    gr_vector_const_void_star in = input_items;
    gr_vector_void_star out = output_items;
    d_given = 0;
    give_all(out, noutput_items);

    int used = d_left_over;
    if (used == available && is_behind())
        catch_up();
    for (auto tag = d_input_tags.begin(); used < available && !holds_output();) {
        for (; tag != d_input_tags.end() && tag->offset <= first + used; ++tag)
            take_tag(*tag);
        const int end =
            tag == d_input_tags.end() ? available : static_cast<int>(tag->offset - first);
        for (std::size_t port = 0; port < in.size(); ++port)
            in[port] = static_cast<const char*>(input_items[port]) +
                       used * input_signature()->sizeof_stream_item(static_cast<int>(port));
        const int count = take(in, end - used);
        used += count;
        d_taken += count;
        give_all(out, noutput_items);
    }
    if (!d_ended && !holds_output() && input_is_done(used)) {
        d_ended = true;
        end_of_input();
        give_all(out, noutput_items);
    }
    d_wiring.await_tag(d_ended);

    // The scheduler never calls a sink whose input is empty and done, so a sink leaves one item.
    d_left_over = output_items.empty() && !d_ended ? std::min(used, 1) : 0;
    consume_each(used - d_left_over);
    guard.unlock();
    after_work();
    return d_given;
}

void buffered_block::give_tag(int index, gr::tag_t tag, unsigned port)
{
    tag.offset = nitems_written(port) + d_given + index;
    add_item_tag(port, tag);
}

std::optional<buffered_block::tagged_frame> buffered_block::parse(const pmt::pmt_t& dict,
                                                                  bool needs_fields)
{
    d_wiring.tag_came();
    try {
        dict_entries entries(dict);
        phy::frame_tag tag = read_frame_tag(entries, needs_fields);
        return tagged_frame{ std::move(tag), std::move(entries) };
    } catch (const std::invalid_argument& error) {
        reject(error.what());
        return std::nullopt;
    }
}

void buffered_block::reject(const std::string& cause)
{
    ++d_bad_tags;
    if ((d_bad_tags & (d_bad_tags - 1)) == 0) // ever more rarely
        d_logger->warn("dropped a frame for its tag: {} ({} so far)", cause, d_bad_tags);
}

std::map<std::string, std::int64_t>
buffered_block::tally_of(std::initializer_list<std::string_view> names)
{
    const gr::thread::scoped_lock guard(d_setlock);
    std::map<std::string, std::int64_t> entries{ { "bad_tag", d_bad_tags } };
    d_tally.for_each([&](const char* name, std::int64_t value) {
        if (std::find(names.begin(), names.end(), name) != names.end())
            entries[name] = value;
    });
    return entries;
}

} // namespace gr::wlan
