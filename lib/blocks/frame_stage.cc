// SPDX-License-Identifier: GPL-3.0-or-later

#include "frame_stage.h"

#include "frame_tag_codec.h"
#include "ports.h"

#include <phy/kernels/kernels.h>

#include <algorithm>
#include <cstring>

namespace gr::wlan {
namespace {

bool carries_rows(const io_signature::sptr& side)
{
    return side->max_streams() > 0 && side->sizeof_stream_item(0) == ports::row_size;
}

} // namespace

frame_stage::frame_stage()
    : d_rows_in(carries_rows(input_signature())), d_rows_out(carries_rows(output_signature()))
{
    buffer_outputs(ports::buffered_symbols * (d_rows_out ? 4 : 1));
}

void frame_stage::take_tag(const gr::tag_t& tag)
{
    if (tag.key != frame_tag_key())
        return;
    if (std::exchange(d_missing, 0) > 0)
        reject("the next frame began before all the items of its fields had come");
    std::optional<tagged_frame> frame = parse(tag.value, true);
    if (!frame)
        return;
    d_tag = std::move(frame->tag);
    d_entries = std::move(frame->dict);
    if (d_rows_in) {
        d_soft.resize(d_missing = phy::soft_row_count(d_tag.layout));
    } else {
        d_symbols.resize(d_missing = phy::symbol_count(d_tag.layout));
        d_weights.resize(d_missing);
    }
}

void frame_stage::end_of_input()
{
    if (std::exchange(d_missing, 0) > 0)
        reject("the stream ended before all the items of its fields had come");
}

int frame_stage::take(const gr_vector_const_void_star& in, int count)
{
    if (d_missing == 0)
        return count;
    count = std::min(count, d_missing);
    const int first = (d_rows_in ? soft_rows() : d_symbols.symbols()) - d_missing;
    const std::size_t row_bytes = std::size_t{ ports::row_size } * count;
    if (d_rows_in) {
        std::memcpy(static_cast<void*>(&d_soft[first]), in[0], row_bytes);
    } else {
        const phy::kernel_set& simd = phy::kernels();
        for (int n = 0; n < count; ++n)
            simd.split(static_cast<const phy::sample*>(in[0]) + n * phy::fft_size,
                       d_symbols[first + n]);
    }
    if (in.size() > 1)
        std::memcpy(static_cast<void*>(&d_weights[first]), in[1], row_bytes);

    if ((d_missing -= count) == 0) {
        d_dict = process(d_entries);
        if (output_signature()->max_streams() > 0)
            d_left = d_rows_out ? soft_rows() : d_symbols.symbols();
    }
    return count;
}

int frame_stage::give(const gr_vector_void_star& out, int room)
{
    const int count = std::min(room, d_left);
    if (count == 0)
        return 0;
    const int first = (d_rows_out ? soft_rows() : d_symbols.symbols()) - d_left;
    const std::size_t row_bytes = std::size_t{ ports::row_size } * count;
    if (first == 0) {
        gr::tag_t tag;
        tag.key = frame_tag_key();
        tag.value = d_dict;
        for (unsigned port = 0; port < out.size(); ++port)
            give_tag(0, tag, port);
    }
    if (d_rows_out)
        std::memcpy(out[0], &d_soft[first], row_bytes);
    else
        ports::interleave(&d_symbols[first], count, out[0]);
    if (out.size() > 1)
        std::memcpy(out[1], &d_weights[first], row_bytes);
    d_left -= count;
    return count;
}

} // namespace gr::wlan
