// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// The recent part of a stream, in one piece of memory and addressed by sample index.
class sample_window
{
public:
    /// How many zeros stand before the stream's first sample, for stages that look back.
    static constexpr int margin = 1024;

    explicit sample_window(std::int64_t first_sample = 0);

    std::int64_t begin() const { return d_begin; }
    std::int64_t end() const { return d_end; }
    const sample* at(std::int64_t index) const
    {
        return reinterpret_cast<const sample*>(d_lines.data()) + (index - d_origin);
    }
    sample* at(std::int64_t index)
    {
        return reinterpret_cast<sample*>(d_lines.data()) + (index - d_origin);
    }

    /// Adds `count` samples for the caller to fill. Earlier pointers become invalid.
    sample* extend(std::size_t count);
    void append(const sample* samples, std::size_t count);
    void append_zeros(std::size_t count);
    /// Forgets all samples. The next has this index, and there is no margin before it.
    void restart(std::int64_t first_sample);
    void drop_before(std::int64_t index);

private:
    /// One of the cache's. The stages' grids fall on these, so their vector loads are not split.
    struct alignas(64) line {
        static constexpr int size = 8;
        sample at[size];
    };

    std::vector<line> d_lines;
    std::int64_t d_origin; ///< the index of the first line's first sample
    std::int64_t d_begin;
    std::int64_t d_end;
};

} // namespace gr::wlan::phy
