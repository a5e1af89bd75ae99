// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_estimate.h"

#include "interpolation.h"
#include "phy/kernels/kernels.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::wlan::phy {
namespace {

/// The noise of two tiles is measured within this factor of each other, or it is not the same.
constexpr float same_noise = 2;

float noise_between(const symbol& a, const symbol& b)
{
    const tile_plan& tones = legacy_tones();
    const carrier_values& used = tones.training;
    const float difference = sum_over(used, [&](int i) {
        const float re = a.re[i] - b.re[i], im = a.im[i] - b.im[i];
        return re * re + im * im;
    });
    const float level =
        sum_over(used, [&](int i) { return a.re[i] * a.re[i] + a.im[i] * a.im[i]; });
    // A simulation may have no noise at all.
    return std::max({ difference / 2, 1e-7F * level, 1e-33F }) /
           static_cast<float>(tones.used.size());
}

/// Far from a wide frame's centre, the clocks' drift turns a whole tile, and would pass for noise.
symbol in_phase_with(const symbol& a, const symbol& later)
{
    symbol b = later;
    const carrier_values& used = legacy_tones().training;
    const sample turn{ sum_over(used, [&](int i) { return a.re[i] * b.re[i] + a.im[i] * b.im[i]; }),
                       sum_over(used,
                                [&](int i) { return a.im[i] * b.re[i] - a.re[i] * b.im[i]; }) };
    turn_symbol(&b, 1, unit(turn), 0);
    return b;
}

/// From one data carrier to the next, which the mean delay gives.
sample turn_per_carrier(const symbol& gain, const tile_plan& tones)
{
    symbol own, next = uniform_symbol(0);
    for (int i = 0; i < fft_size; ++i)
        own.set(i, gain.get(i) * tones.data_mask[i]);
    std::copy_n(own.re.at + 1, fft_size - 1, next.re.at);
    std::copy_n(own.im.at + 1, fft_size - 1, next.im.at);
    return unit(kernels().inner_product(&next, &own, 1));
}

/// The gain on a carrier, from those on the two on either side, about their mean delay.
sample interpolated(const symbol& gain, sample turn, int index)
{
    const auto pair = [&](int apart, sample by) {
        return gain.get(index - apart) * by + gain.get(index + apart) * std::conj(by);
    };
    return (4.0F * pair(1, turn) - pair(2, turn * turn)) / 6.0F;
}

/// Where a stream's first path is expected, in samples of a channel.
int delay_of(const field& part, int stream, int first_delay)
{
    return first_delay / part.channels() - stream * second_stream_shift;
}

} // namespace

channel_estimate& channel_estimate::operator=(const channel_estimate& other)
{
    if (this == &other)
        return *this;
    tiles = other.tiles;
    streams = other.streams;
    for (int stream = 0; stream < streams; ++stream)
        std::copy_n(other.gain[stream].begin(), tiles, gain[stream].begin());
    noise = other.noise;
    smoothers = other.smoothers;
    return *this;
}

void channel_estimate::smooth(const field& part, int symbols, int delay)
{
    for (int stream = 0; stream < streams; ++stream)
        for (int t = 0; t < tiles; t += channel_smoother::span_of(part))
            smoothers[stream][t / channel_smoother::span_of(part)].emplace(
                &gain[stream][t], part, t, noise[t] / static_cast<float>(symbols * part.boost),
                delay_of(part, stream, delay));
}

symbol least_squares(const symbol* training, const field& part, int tile, int stream)
{
    const carrier_values& sent = plan_of(part.carriers).tiles[tile].training_at(part.spacing);
    // Fewer carriers have the same power between them.
    const float share = 1 / (static_cast<float>(part.symbols) *
                             std::sqrt(static_cast<float>(part.spacing * part.boost)));
    const bool is_legacy = part.is_legacy_training();
    symbol gain = training[tile];
    for (int n = 1; n < part.symbols; ++n) {
        const symbol& next = training[n * part.tiles() + tile];
        const sample back = is_legacy ? 1 : std::conj(training_factor(stream, n, part.symbols));
        for (int i = 0; i < fft_size; ++i)
            gain.set(i, gain.get(i) + next.get(i) * back);
    }
    for (int i = 0; i < fft_size; ++i) {
        gain.re[i] *= share * sent[i];
        gain.im[i] *= share * sent[i];
    }
    return gain;
}

tile_noise training_noise(const symbol* training, int tiles)
{
    if (tiles == 1)
        return { noise_between(training[0], training[1]) };
    tile_noise noise{};
    for (int t = 0; t < tiles; ++t)
        noise[t] = noise_between(training[t], in_phase_with(training[t], training[tiles + t]));
    share_quiet_noise(noise, tiles);
    return noise;
}

void share_quiet_noise(tile_noise& noise, int tiles)
{
    const float quiet = same_noise * *std::min_element(noise.begin(), noise.begin() + tiles);
    float sum = 0, count = 0;
    for (int t = 0; t < tiles; ++t) {
        sum += noise[t] <= quiet ? noise[t] : 0;
        count += noise[t] <= quiet ? 1 : 0;
    }
    for (int t = 0; t < tiles; ++t)
        noise[t] = noise[t] <= quiet ? sum / count : noise[t];
}

channel_estimate
estimate_channel(const symbol* training, const field& part, const tile_noise& noise, bool smooth)
{
    channel_estimate channel;
    channel.tiles = part.tiles();
    channel.streams = part.space_time_streams == 2 ? 2 : 1;
    channel.noise = noise;
    for (int stream = 0; stream < channel.streams; ++stream)
        for (int t = 0; t < channel.tiles; ++t)
            channel.gain[stream][t] = least_squares(training, part, t, stream);
    if (!is_resource_unit(part.carriers))
        part_shared_pilots(channel, part);
    else
        for (int stream = 0; stream < channel.streams; ++stream)
            interpolate_gains(channel.gain[stream].data(), part,
                              delay_of(part, stream, part.advance));
    if (smooth)
        channel.smooth(part, part.symbols, part.advance);
    return channel;
}

void part_shared_pilots(channel_estimate& channel, const field& part)
{
    const tone_plan& tones = plan_of(part.carriers);
    if (part.space_time_streams == 1 || !tones.shares_pilots())
        return;
    sample turns[2][most_tiles];
    for (int stream = 0; stream < channel.streams; ++stream)
        for (int t = 0; t < channel.tiles; ++t)
            turns[stream][t] = turn_per_carrier(channel.gain[stream][t], tones.tiles[t]);
    for (const auto& [carrier, t, index] : tones.pilots) {
        sample guesses[2], rest = channel.gain[0][t].get(index);
        for (int stream = 0; stream < channel.streams; ++stream)
            rest -= guesses[stream] =
                interpolated(channel.gain[stream][t], turns[stream][t], index);
        for (int stream = 0; stream < channel.streams; ++stream)
            channel.gain[stream][t].set(index,
                                        guesses[stream] + (channel.streams == 2 ? rest / 2.0F : 0));
    }
}

void record_channel(frame_tag& tag,
                    const channel_estimate& channel,
                    const symbol* training,
                    const field& part)
{
    const tone_plan& tones = plan_of(part.carriers);
    const auto points = static_cast<float>(part.fft_points());
    const auto used = static_cast<float>(tones.used.size());
    tag.second_csi.clear();
    for (int stream = 0; stream < channel.streams; ++stream) {
        wide_symbol centred;
        std::copy_n(channel.gain[stream].begin(), channel.tiles, centred.begin());
        turn_symbol(centred.data(), channel.tiles, std::sqrt(used) / points,
                    two_pi * part.advance / points);
        std::vector<sample>& csi = stream == 0 ? tag.csi : tag.second_csi;
        csi.resize(tones.used.size());
        auto next = csi.begin();
        for (int t = 0; t < channel.tiles; ++t) {
            if (t > 0)
                turn_symbol(&centred[t], 1, std::conj(tones.tiles[t].rotation), 0);
            for (const int i : tones.tiles[t].used)
                *next++ = centred[t].get(i);
        }
    }
    tag.noise_power =
        std::accumulate(channel.noise.begin(), channel.noise.begin() + channel.tiles, 0.0F) /
        static_cast<float>(channel.tiles) / points;

    tag.signal_power.reset();
    if (part.space_time_streams == 1)
        return;
    float power = 0;
    for (int n = 0; n < part.symbols; ++n)
        for (int t = 0; t < channel.tiles; ++t) {
            const symbol& seen = training[n * channel.tiles + t];
            power += sum_over(tones.tiles[t].training,
                              [&](int i) { return power_of(seen.get(i) / points); });
        }
    tag.signal_power =
        std::max(power / static_cast<float>(part.symbols) - tag.noise_power * used / points, 0.0F) /
        static_cast<float>(part.boost);
}

channel_estimate recorded_channel(const frame_tag& tag, const field& part)
{
    const std::vector<tone>& used = plan_of(part.carriers).used;
    channel_estimate channel;
    channel.tiles = part.tiles();
    channel.streams = part.space_time_streams;
    channel.noise.fill(tag.noise_power * static_cast<float>(used.size()) /
                       static_cast<float>(part.fft_points()));
    for (int stream = 0; stream < channel.streams; ++stream) {
        const std::vector<sample>& csi = stream == 0 ? tag.csi : tag.second_csi;
        expect(csi.size() == used.size(), "a gain for each carrier");
        std::memset(static_cast<void*>(channel.gain[stream].data()), 0,
                    channel.tiles * sizeof(symbol));
        for (std::size_t k = 0; k < used.size(); ++k)
            channel.gain[stream][used[k].tile].set(used[k].index, csi[k]);
    }
    return channel;
}

void replace_csi(frame_tag& tag, const channel_estimate& channel, const field& part)
{
    const std::vector<tone>& used = plan_of(part.carriers).used;
    for (int stream = 0; stream < channel.streams; ++stream)
        for (std::size_t k = 0; k < used.size(); ++k)
            (stream == 0 ? tag.csi : tag.second_csi)[k] =
                value_at(channel.gain[stream].data(), used[k]);
}

void invert(const symbol& gain, float noise, symbol& factor, carrier_values& weights)
{
    const float per_noise = 1 / noise;
    for (int i = 0; i < fft_size; ++i) {
        const float power = gain.re[i] * gain.re[i] + gain.im[i] * gain.im[i];
        const float inverse = inverse_of(power, noise);
        factor.re[i] = gain.re[i] * inverse;
        factor.im[i] = -gain.im[i] * inverse;
        weights[i] = power * per_noise;
    }
}

} // namespace gr::wlan::phy
