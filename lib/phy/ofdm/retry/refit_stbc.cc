// SPDX-License-Identifier: GPL-3.0-or-later

#include "refit.h"

#include "ici.h"
#include "phy/ofdm/channel/stream_detector.h"

namespace gr::wlan::phy {
namespace {

void pass_through(const channel_estimate& channel,
                  const field& data,
                  const symbol* symbols,
                  symbol_grid& received)
{
    received.resize(static_cast<std::size_t>(data.symbols) * channel.tiles);
    for (int n = 0; n < data.symbols; n += channel.streams)
        stream_symbols(data, n, symbols + n * channel.tiles)
            .pass_through(channel, &received[n * channel.tiles]);
}

/// The two streams' points are orthogonal over a pair, so each stream's gain is fitted alone.
void refit_gains(channel_estimate& channel,
                 const field& data,
                 const symbol_grid& sent,
                 const symbol_grid& received,
                 const symbol_grid& expected)
{
    const int tiles = channel.tiles, streams = channel.streams;
    std::array<wide_symbol, 2> sums;
    std::array<std::array<carrier_values, most_tiles>, 2> energies;
    // The training field counts as symbols that agree with the estimate in use.
    for (int stream = 0; stream < streams; ++stream)
        for (int t = 0; t < tiles; ++t)
            for (int i = 0; i < fft_size; ++i) {
                sums[stream][t].set(i, 0);
                energies[stream][t][i] = static_cast<float>(streams);
            }
    for (int n = 0; n < data.symbols; n += streams) {
        const stream_symbols points(data, n, &sent[n * tiles]);
        for (int stream = 0; stream < streams; ++stream)
            for (int k = 0, row = n * tiles; k < streams * tiles; ++k, ++row) {
                const symbol& point = points.sent[stream][k / tiles][k % tiles];
                symbol& sum = sums[stream][k % tiles];
                for (int i = 0; i < fft_size; ++i) {
                    sum.set(i, sum.get(i) + (received[row].get(i) - expected[row].get(i)) *
                                                std::conj(point.get(i)));
                    energies[stream][k % tiles][i] += power_of(point.get(i));
                }
            }
    }

    const tone_plan& tones = plan_of(data.carriers);
    if (tones.shares_pilots())
        for (const auto& [carrier, t, index] : tones.pilots)
            channel.gain[0][t].set(index,
                                   channel.gain[0][t].get(index) + channel.gain[1][t].get(index));
    for (int stream = 0; stream < streams; ++stream)
        for (int t = 0; t < tiles; ++t)
            for (int i = 0; i < fft_size; ++i)
                channel.gain[stream][t].set(i, channel.gain[stream][t].get(i) +
                                                   sums[stream][t].get(i) / energies[stream][t][i]);
    part_shared_pilots(channel, data);
}

} // namespace

/// The symbols are taken back through the channel in use, to what the antenna received.
void refitter::refit_stbc(frame_tag& tag,
                          const field& data,
                          const symbol_grid& sent,
                          symbol* symbols,
                          carrier_values* weights)
{
    channel_estimate channel = recorded_channel(tag, data);
    const int tiles = channel.tiles;
    pass_through(channel, data, symbols, d_received);
    pass_through(channel, data, sent.data(), d_expected);

    // Each carrier's 1 / noise is its weight over the one that the channel alone would give it.
    d_per_noise.resize(d_received.size());
    for (int n = 0; n < data.symbols; n += channel.streams)
        detect(channel, data, n, symbols + n * tiles, &d_per_noise[n * tiles]);
    for (std::size_t row = 0; row < d_per_noise.size(); ++row)
        for (int i = 0; i < fft_size; ++i)
            d_per_noise[row][i] =
                weights[row][i] / (d_per_noise[row][i] + 1e-20F) / channel.noise[0];

    refit_phase(tag, data, d_expected, d_received.data(), d_per_noise.data());
    refit_gains(channel, data, sent, d_received, d_expected);
    channel.smooth(data, data.symbols + channel.streams, 0);
    pass_through(channel, data, sent.data(), d_expected);
    cancel_ici(data, d_expected.data(), d_per_noise.data(), d_received.data());

    std::copy(d_received.begin(), d_received.end(), symbols);
    for (int n = 0; n < data.symbols; n += channel.streams)
        detect(channel, data, n, symbols + n * tiles, weights + n * tiles);
    for (std::size_t row = 0; row < d_per_noise.size(); ++row)
        for (int i = 0; i < fft_size; ++i)
            weights[row][i] *= d_per_noise[row][i] * channel.noise[0];
    replace_csi(tag, channel, data);
}

} // namespace gr::wlan::phy
