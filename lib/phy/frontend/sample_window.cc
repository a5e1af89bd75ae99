// SPDX-License-Identifier: GPL-3.0-or-later

#include "sample_window.h"

#include <algorithm>

namespace gr::wlan::phy {

sample_window::sample_window(std::int64_t first_sample)
    : d_storage(margin), d_origin(first_sample - margin), d_begin(d_origin), d_end(first_sample)
{
}

sample* sample_window::extend(std::size_t count)
{
    if (d_end - d_origin + count > d_storage.size()) {
        if (d_begin > d_origin)
            std::copy(at(d_begin), at(d_end), d_storage.begin());
        d_origin = d_begin;
        // Three times the need keeps these moves rare, and the storage small enough to be cached.
        const std::size_t needed = d_end - d_begin + count;
        if (2 * needed > d_storage.size())
            d_storage.resize(3 * needed);
    }
    sample* const added = d_storage.data() + (d_end - d_origin);
    d_end += static_cast<std::int64_t>(count);
    return added;
}

void sample_window::append(const sample* samples, std::size_t count)
{
    std::copy_n(samples, count, extend(count));
}

void sample_window::append_zeros(std::size_t count) { std::fill_n(extend(count), count, 0.0F); }

void sample_window::drop_before(std::int64_t index) { d_begin = std::clamp(index, d_begin, d_end); }

} // namespace gr::wlan::phy
