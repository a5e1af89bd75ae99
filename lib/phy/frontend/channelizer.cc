// SPDX-License-Identifier: GPL-3.0-or-later

#include "channelizer.h"

#include "phy/expect.h"

#include <algorithm>
#include <cstring>
#include <limits>

namespace gr::wlan::phy {
namespace {

// The filter is a raised cosine. Frequencies are shares of the channel's rate.

constexpr double widest_half_slope = 0.04;
/// A stream that is slower than the channel needs a steeper slope, to keep out its own image.
constexpr double narrowest_half_slope = 0.02;
/// Over the half slope, this is the reach in samples beyond which the response is 70 dB down.
constexpr double reach_times_half_slope = 1.6;
/// In samples of the channel. Shorter blocks are mostly overlap; longer ones leave the cache.
constexpr double shortest_block = 350, longest_block = 780;

constexpr int lanes = lane_row::lanes;

struct whole_and_fraction {
    std::int64_t whole;
    double fraction;
};

/// factor * count, with a fraction that stays exact however long the stream has run.
whole_and_fraction product(double factor, std::int64_t count)
{
    const double rounded = factor * static_cast<double>(count), whole = std::floor(rounded);
    return { static_cast<std::int64_t>(whole),
             rounded - whole + std::fma(factor, static_cast<double>(count), -rounded) };
}

} // namespace

channelizer::shape channelizer::shape_for(double ratio, double outer_carrier)
{
    expect(ratio >= least_ratio && ratio <= largest_ratio, "a ratio of rates within its limits");
    const double edge = std::min(ratio, 1.0) / 2;
    const double half_slope =
        std::clamp(edge - outer_carrier, narrowest_half_slope, widest_half_slope);
    shape best{}, next{};
    next.pass_edge = edge - half_slope;
    next.stop_edge = edge + half_slope;
    next.lead = static_cast<int>(std::ceil(reach_times_half_slope / half_slope * ratio));

    const auto work = [](int size) { return size * std::log2(size); };
    double least_work = std::numeric_limits<double>::infinity();
    for (const int size : long_fft::sizes(shortest_block * ratio, longest_block * ratio)) {
        next.size = size;
        next.bins = (static_cast<int>(2 * next.stop_edge * size / ratio) / lanes + 1) * lanes;
        const auto room = static_cast<int>((size - 2 * next.lead) / ratio);
        const auto consider = [&](int inverse_size, bool needs_chirp, int most_hop) {
            next.inverse_size = inverse_size;
            next.needs_chirp = needs_chirp;
            next.hop = most_hop / lanes * lanes;
            // As if every second channel that fits were in use.
            const double ffts = std::max(ratio, 2.0) / (needs_chirp ? 1 : 2);
            if (const double each = (work(size) + ffts * work(inverse_size)) / next.hop;
                each < least_work) {
                least_work = each;
                best = next;
            }
        };
        for (const int chirp_size : long_fft::sizes(next.bins + lanes, 3 * next.bins))
            consider(chirp_size, true, std::min(room, chirp_size - next.bins + 1));
        for (const int instants : long_fft::sizes(size / ratio, size / ratio))
            if (instants <= next.bins)
                consider(instants, false, room);
    }
    return best;
}

channelizer::channelizer(double ratio, double outer_carrier)
    : d_ratio(ratio),
      d_shape(shape_for(ratio, outer_carrier)),
      d_block_fft(d_shape.size, d_shape.bins / 2 + lanes),
      d_inverse_fft(d_shape.inverse_size),
      d_output(d_shape.hop)
{
    if (!d_shape.needs_chirp)
        return;
    std::vector<sample> chirp(d_shape.inverse_size);
    for (int n = 0; n < d_shape.inverse_size; ++n)
        chirp[n] = phasor(-chirp_radians(n < hop() ? n : n - d_shape.inverse_size));
    d_chirp_spectrum = d_inverse_fft.response_of(chirp.data());
}

double channelizer::gain_at(double frequency) const
{
    const double fall =
        (std::abs(frequency) - d_shape.pass_edge) / (d_shape.stop_edge - d_shape.pass_edge);
    return (1 + std::cos(pi * std::clamp(fall, 0.0, 1.0))) / 2;
}

channelizer::tuning channelizer::tune(double offset) const
{
    expect(std::abs(offset) <= d_ratio / 2, "a channel inside the stream");
    const double bin = d_ratio / d_shape.size;
    const auto first = static_cast<int>(std::ceil((offset - d_shape.stop_edge) / bin));
    const auto before = [&](int i) {
        const double delay = two_pi * (first + i) * d_shape.lead / d_shape.size;
        const sample factor =
            phasor(chirp_radians(i) + delay) *
            static_cast<float>(gain_at((first + i) * bin - offset) / d_shape.size);
        // For the FFT alone, the signs undo its centring, and see cut() for the conjugate.
        return d_shape.needs_chirp ? factor : std::conj(i % 2 == 0 ? factor : -factor);
    };
    const auto after = [&](int n) {
        return phasor(chirp_radians(n) + two_pi * (first * bin - offset) * n);
    };
    return { offset, first, make_rows(d_shape.bins / lanes, before),
             make_rows(hop() / lanes, after) };
}

std::int64_t channelizer::input_begin(std::int64_t block) const
{
    return product(d_ratio, block * hop()).whole - d_shape.lead;
}

sample_window channelizer::window_for(std::int64_t first_sample, std::int64_t more_zeros) const
{
    const std::int64_t begin =
        std::min(input_begin(block_of(channel_sample(first_sample, d_ratio))), first_sample) -
        more_zeros;
    sample_window window(begin);
    window.append_zeros(first_sample - begin);
    return window;
}

const sample*
channelizer::cut(const sample_window& stream, std::int64_t block, const tuning& channel)
{
    if (d_block != block) {
        expect(stream.begin() <= input_begin(block) && input_end(block) <= stream.end(),
               "all the samples of a block");
        d_spectrum = d_block_fft.centred(stream.at(input_begin(block)));
        d_block = block;
    }
    // The block's first output lies between two samples of the stream, which is a slope over bins.
    const double slope = two_pi * product(d_ratio, block * hop()).fraction / d_shape.size;
    const double mixer = two_pi * product(channel.turns_per_sample, block * hop()).fraction;

    const kernel_set& simd = kernels();
    const split_span bins = d_spectrum + channel.first_bin;
    const sample gain = phasor(slope * channel.first_bin - mixer);
    lane_row* const rows = d_inverse_fft.input();
    const int used = d_shape.bins / lanes, size = d_inverse_fft.rows();
    if (d_shape.needs_chirp) {
        // Bluestein's algorithm: a convolution with a chirp, between two products with its
        // conjugate.
        simd.weigh(bins, channel.before.data(), static_cast<float>(slope), used, rows);
        std::memset(rows + used, 0, (size - used) * sizeof(lane_row));
        lane_row* const sums = d_inverse_fft.convolve(d_chirp_spectrum);
        simd.join({ sums->re, sums->im }, 2 * lanes, channel.after.data(), gain, hop() / lanes,
                  d_output.data());
    } else {
        // Exchanging the parts, which conjugates, makes a forward FFT an inverse one. The filter's
        // two slopes fold onto each other.
        simd.weigh({ bins.im, bins.re }, channel.before.data(), static_cast<float>(-slope), used,
                   rows);
        for (int row = size; row < used; ++row)
            for (int lane = 0; lane < lanes; ++lane) {
                rows[row - size].re[lane] += rows[row].re[lane];
                rows[row - size].im[lane] += rows[row].im[lane];
            }
        simd.join(d_inverse_fft.centred() + -d_shape.inverse_size / 2, lanes, channel.after.data(),
                  gain, hop() / lanes, d_output.data());
    }
    return d_output.data();
}

} // namespace gr::wlan::phy
