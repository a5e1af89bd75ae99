// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

#include <algorithm>
#include <deque>

namespace gr::wlan::phy {

/// The stream that an NCO block gives. That follows the latest preamble, so where one that was
/// passed over lies inside a frame, its turn is exchanged for the frame's own.
class turned_stream : public frame_source
{
public:
    /// Preambles come in order.
    void add(const frame_tag& preamble)
    {
        d_stretches.push_back(
            { preamble.start_sample, two_pi * preamble.nco_hz / preamble.bandwidth_hz });
    }

    const sample* read(const frame_tag& tag, int offset, int count) override
    {
        const std::int64_t first = tag.start_sample + offset;
        const auto is_later = [](std::int64_t at, const stretch& each) { return at < each.start; };
        auto next =
            std::upper_bound(d_stretches.begin(), d_stretches.end(), tag.start_sample, is_later);
        if (next == d_stretches.end() || next->start >= first + count)
            return samples.at(first);
        expect(count <= symbol_period, "symbols of one tile");
        const double own_step = next[-1].step;
        for (int n = 0; n < count; ++n) {
            while (next != d_stretches.end() && next->start <= first + n)
                ++next;
            const stretch& applied = next[-1];
            d_copy[n] = *samples.at(first + n) *
                        phasor(applied.step * static_cast<double>(first + n - applied.start) -
                               own_step * (offset + n));
        }
        return d_copy.data();
    }

    void drop_before(std::int64_t index)
    {
        samples.drop_before(index);
        while (!d_stretches.empty() && d_stretches.front().start < index)
            d_stretches.pop_front();
    }

    sample_window samples;

private:
    struct stretch {
        std::int64_t start;
        double step; ///< radians per sample that the NCO took out
    };

    std::deque<stretch> d_stretches;
    std::array<sample, symbol_period> d_copy;
};

} // namespace gr::wlan::phy
