// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/formats/header_reader.h"
#include "phy/ofdm/methods.h"

#include <algorithm>

namespace gr::wlan::phy {

/// Runs the NCO over just those samples that the Framer asks for.
class rotating_source : public frame_source
{
public:
    rotating_source(const antenna_windows& samples, stage_methods& methods, int beam = 0)
        : d_samples(&samples), d_methods(methods), d_beam(beam)
    {
        if (beam == 0 && samples.antennas() > 1)
            d_second = std::make_unique<rotating_source>(samples, methods, 1);
    }

    /// For a frame of another stream.
    void turn_to(const antenna_windows& samples)
    {
        d_samples = &samples;
        d_end = 0;
        if (d_second)
            d_second->turn_to(samples);
    }

    frame_source& second_beam() override { return *d_second; }

    const sample* read(const frame_tag& tag, int offset, int size) override
    {
        if (tag.start_sample != d_start || offset < d_first || offset + size > d_end ||
            (tag.beams && tag.beams->weights[d_beam] != d_weights)) {
            const int channels = tag.layout.empty() ? 1 : tag.layout[0].channels();
            d_start = tag.start_sample;
            d_first = offset / nco::block * nco::block;
            const auto ahead = static_cast<int>(
                std::min<std::int64_t>({ wanted_end(tag, offset), d_first + capacity * channels,
                                         floor_to(d_samples->end() - d_start, nco::block) }));
            const int count = std::max(offset + size, ahead) - d_first;
            d_end = d_first + (count + nco::block - 1) / nco::block * nco::block;
            d_methods.get<nco>().rotate(tag, d_first, d_end - d_first, unturned(tag),
                                        d_rotated.data());
        }
        return &d_rotated[offset - d_first];
    }

private:
    const sample* unturned(const frame_tag& tag)
    {
        if (!tag.beams)
            return (*d_samples)[0].at(d_start + d_first);
        d_weights = tag.beams->weights[d_beam];
        d_formed.resize(d_rotated.size());
        d_samples->form(d_weights, d_start + d_first, d_end - d_first, d_formed.data());
        return d_formed.data();
    }

    /// A wide frame's layout skips from its first field to those after the header.
    static int wanted_end(const frame_tag& tag, int offset)
    {
        if (tag.layout.empty())
            return header_reader::span;
        const field& first = tag.layout[0];
        const int first_end = first.offset_of(first.symbols);
        return first.channels() > 1 && first.is_legacy_training() && offset < first_end
                   ? first_end
                   : layout_end(tag.layout);
    }

    static constexpr int capacity = 16 * nco::block;

    const antenna_windows* d_samples;
    stage_methods& d_methods;
    alignas(64) std::array<sample, std::size_t{ capacity } * most_channels> d_rotated;
    std::int64_t d_start = 0;
    int d_first = 0, d_end = 0;
    // With two antennas.
    int d_beam;
    beam d_weights{};
    std::vector<sample> d_formed;
    std::unique_ptr<rotating_source> d_second;
};

} // namespace gr::wlan::phy
