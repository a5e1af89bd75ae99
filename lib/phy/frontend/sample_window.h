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
    const sample* at(std::int64_t index) const { return d_storage.data() + (index - d_origin); }
    sample* at(std::int64_t index) { return d_storage.data() + (index - d_origin); }

    /// Adds `count` samples for the caller to fill. Earlier pointers become invalid.
    sample* extend(std::size_t count);
    void append(const sample* samples, std::size_t count);
    void append_zeros(std::size_t count);
    /// Forgets all samples. The next has this index, and there is no margin before it.
    void restart(std::int64_t first_sample) { d_origin = d_begin = d_end = first_sample; }
    void drop_before(std::int64_t index);

private:
    std::vector<sample> d_storage;
    std::int64_t d_origin; ///< the index of the storage's first element
    std::int64_t d_begin;
    std::int64_t d_end;
};

} // namespace gr::wlan::phy
