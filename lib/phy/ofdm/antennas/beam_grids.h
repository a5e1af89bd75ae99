// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "combining.h"
#include "phy/mac/replica.h"

namespace gr::wlan::phy {

using channel_pair = std::array<channel_estimate, 2>;

/// A frame's carriers from both of its beams, with independent noise, and the channel to each.
class beam_grids
{
public:
    /// Takes the values of both grids, which come straight from the FFT. Sets the tag's noise.
    void
    take(frame_tag& tag, grid<symbol>& first, grid<symbol>& second, std::vector<beam_noise> noise);

    std::array<grid<symbol>, 2> carriers;

    /// From the training field that comes last, before any midamble. It is smoothed.
    const channel_pair& channel() const { return d_channel; }
    /// Estimates that again, after a change to `carriers`.
    void estimate(const frame_tag& tag);
    /// The same from a midamble.
    channel_pair channel_from(const placed_field& training) const;

    /// For one space-time stream: both beams as one antenna.
    void combine(grid<symbol>& out);

    /// Narrows the tag's beams to this one of the antennas, and gives its carriers.
    void form(const beam& weights, frame_tag& tag, grid<symbol>& out) const;

    /// The bits that a carrier of one antenna could carry, on average, if it had up to `most`.
    float capacity_of(int antenna, int most) const;
    int better_antenna() const { return d_snr[1] > d_snr[0] ? 1 : 0; }

    /// For one space-time stream: a beam that nulls what began after the preamble, if anything did.
    std::optional<beam> late_null(const placed_field& data) const;

    /// Turns the errors that the equalized carriers show into those of one antenna. A frame that
    /// the beams have nulled then shows again, and is looked for.
    void
    refer_errors(const placed_field& data, int antenna, std::vector<replica::error>& errors) const;

    /// Sets the record's channel, SNR and power.
    void describe(frame& record) const;

private:
    /// One tile of a beam of the antennas, as a sum of the two grids.
    struct blend {
        std::array<symbol, 2> factors;
        std::array<float, 2> noise; ///< that each brings
    };

    blend blend_for(const beam& weights, int tile) const;
    void record_matrix(const frame_tag& tag);

    float noise_of(int antenna) const
    {
        return std::max(d_noise_parts[antenna][0] + d_noise_parts[antenna][1], 1e-37F);
    }

    std::vector<beam_noise> d_noise;
    std::array<beam, most_antennas> d_antennas{}; ///< each as a sum of the two beams
    placed_field d_training{};
    channel_pair d_channel;
    carrier_combiner d_combiner;

    frame_tag d_recorded;
    channel_matrix d_matrix;
    std::array<float, most_antennas> d_snr{}, d_power{};
    std::array<std::array<float, 2>, most_antennas> d_noise_parts{}; ///< from each grid
    float d_combined_snr = 0;
};

} // namespace gr::wlan::phy
