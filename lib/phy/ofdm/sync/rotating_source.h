// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/formats/header_reader.h"
#include "phy/ofdm/stages.h"

#include <algorithm>
#include <memory>

namespace gr::wlan::phy {

/// Runs the NCO over just those samples that the Framer asks for.
class rotating_source : public frame_source
{
public:
    explicit rotating_source(const sample_window& samples) : d_samples(samples) {}

    const sample* read(const frame_tag& tag, int offset) override
    {
        if (tag.start_sample != d_start || offset < d_first || offset + fft_size > d_end) {
            d_start = tag.start_sample;
            d_first = offset / nco::block * nco::block;
            const int wanted = tag.layout.empty() ? header_reader::span : layout_end(tag.layout);
            const int count =
                std::max(offset + fft_size, std::min(wanted, d_first + capacity)) - d_first;
            d_end = d_first + (count + nco::block - 1) / nco::block * nco::block;
            oscillator->rotate(tag, d_first, d_end - d_first, d_samples.at(d_start + d_first),
                               d_rotated.data());
        }
        return &d_rotated[offset - d_first];
    }

    std::unique_ptr<nco> oscillator;

private:
    static constexpr int capacity = 16 * nco::block;

    const sample_window& d_samples;
    std::array<sample, capacity> d_rotated;
    std::int64_t d_start = 0;
    int d_first = 0, d_end = 0;
};

} // namespace gr::wlan::phy
