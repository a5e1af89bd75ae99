// SPDX-License-Identifier: GPL-3.0-or-later

#include "sample_window.h"

#include <algorithm>
#include <cstring>

namespace gr::wlan::phy {

sample_window::sample_window(std::int64_t first_sample)
    : d_lines(margin / line::size + 1),
      d_origin(floor_to(first_sample - margin, line::size)),
      d_begin(first_sample - margin),
      d_end(first_sample)
{
}

sample* sample_window::extend(std::size_t count)
{
    if (d_end - d_origin + count > d_lines.size() * line::size) {
        const sample* const kept = at(d_begin);
        d_origin = floor_to(d_begin, line::size);
        std::memmove(at(d_begin), kept, (d_end - d_begin) * sizeof(sample));
        // Three times the need keeps these moves rare, and the storage small enough to be cached.
        const std::size_t needed = (d_end - d_origin + count) / line::size + 1;
        if (2 * needed > d_lines.size())
            d_lines.resize(3 * needed);
    }
    sample* const added = at(d_end);
    d_end += static_cast<std::int64_t>(count);
    return added;
}

void sample_window::restart(std::int64_t first_sample)
{
    d_begin = d_end = first_sample;
    d_origin = floor_to(first_sample, line::size);
}

void sample_window::append(const sample* samples, std::size_t count)
{
    std::copy_n(samples, count, extend(count));
}

void sample_window::append_zeros(std::size_t count) { std::fill_n(extend(count), count, 0.0F); }

void sample_window::drop_before(std::int64_t index) { d_begin = std::clamp(index, d_begin, d_end); }

} // namespace gr::wlan::phy
