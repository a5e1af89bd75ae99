// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "long_fft.h"
#include "sample_window.h"
#include "timeline.h"

#include <optional>

namespace gr::wlan::phy {

/// Cuts channels out of a wider or faster stream, at any ratio of rates and with no delay: sample n
/// of a channel is the signal at sample n * ratio of the stream.
///
/// It works in overlapping blocks on a grid fixed to the sample index. One FFT of a block serves
/// all channels. A channel's bins are filtered, and a chirp-z transform gives their sum at just the
/// instants that are wanted, so the two rates need not divide. Where a block is an FFT's worth of
/// those instants, that FFT does it in half the time.
class channelizer
{
public:
    /// The stream's rate over a channel's.
    static constexpr double least_ratio = 0.5, largest_ratio = 1000;

    /// One channel's tables.
    struct tuning {
        double turns_per_sample; ///< of the channel
        int first_bin;
        std::vector<lane_row> before, after;
    };

    /// The filter passes up to `outer_carrier`, as a share of the channel's rate. In 20 MHz that
    /// is at 28/64, and a neighbouring channel's at 36/64.
    explicit channelizer(double ratio, double outer_carrier = 0.44);

    /// `offset` is the channel's centre less the stream's, over the channel's rate.
    tuning tune(double offset) const;

    /// Block b gives a channel's samples from b * hop() on,
    int hop() const { return d_shape.hop; }
    std::int64_t block_of(std::int64_t sample) const { return floor_to(sample, hop()) / hop(); }
    /// and is made from these of the stream.
    std::int64_t input_begin(std::int64_t block) const;
    std::int64_t input_end(std::int64_t block) const { return input_begin(block) + d_shape.size; }

    /// A window for a stream from `first_sample` on, with zeros for its first block before that.
    sample_window window_for(std::int64_t first_sample, std::int64_t more_zeros = 0) const;

    /// The block's hop() samples of one channel, valid until the next call.
    const sample* cut(const sample_window& stream, std::int64_t block, const tuning& channel);

private:
    struct shape {
        double pass_edge, stop_edge; ///< as shares of the channel's rate
        int lead;                    ///< samples of the stream before a block's first output
        int size, bins, inverse_size, hop;
        bool needs_chirp;
    };

    static shape shape_for(double ratio, double outer_carrier);
    double gain_at(double frequency) const;
    double chirp_radians(int n) const
    {
        return d_shape.needs_chirp ? pi * d_ratio / d_shape.size * n * n : 0;
    }

    double d_ratio;
    shape d_shape;
    long_fft d_block_fft, d_inverse_fft;
    std::vector<lane_row> d_chirp_spectrum;
    std::optional<std::int64_t> d_block;
    split_span d_spectrum{};
    std::vector<sample> d_output;
};

/// The first sample of a channel that is not before `sample` of the stream.
inline std::int64_t channel_sample(std::int64_t sample, double ratio)
{
    return static_cast<std::int64_t>(std::ceil(static_cast<double>(sample) / ratio));
}

/// A mark of a stream at `rate_hz`, for the band that lies `offset_hz` off its centre.
inline stream_mark
mark_in_band(const stream_mark& mark, double ratio, double rate_hz, double offset_hz)
{
    stream_mark moved{ channel_sample(mark.sample, ratio), mark.time_s, mark.frequency_hz };
    if (moved.time_s)
        *moved.time_s +=
            (static_cast<double>(moved.sample) * ratio - static_cast<double>(mark.sample)) /
            rate_hz;
    if (moved.frequency_hz)
        *moved.frequency_hz += offset_hz;
    return moved;
}

} // namespace gr::wlan::phy
