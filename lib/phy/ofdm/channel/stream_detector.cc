// SPDX-License-Identifier: GPL-3.0-or-later

#include "stream_detector.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Alamouti's code (IEEE 802.11-2020, 19.3.11.9.2): for the points a and b, the first stream sends
/// a and then b, and the second -conj(b) and then conj(a).
void combine(const symbol& first_gain,
             const symbol& second_gain,
             float noise,
             symbol& early,
             symbol& late,
             carrier_values& weights)
{
    for (int i = 0; i < fft_size; ++i) {
        const sample g = first_gain.get(i), h = second_gain.get(i), x = early.get(i),
                     y = late.get(i);
        const float power = power_of(g) + power_of(h), inverse = inverse_of(power, noise);
        early.set(i, (std::conj(g) * x + h * std::conj(y)) * inverse);
        late.set(i, (std::conj(g) * y - h * std::conj(x)) * inverse);
        weights[i] = power / noise;
    }
}

} // namespace

void divide(const channel_estimate& channel, int count, symbol* symbols, carrier_values* weights)
{
    const int tiles = channel.tiles;
    wide_symbol factor;
    for (int t = 0; t < tiles; ++t) {
        symbol gain = channel.gain[0][t];
        for (int i = 0; channel.streams == 2 && i < fft_size; ++i)
            gain.set(i, gain.get(i) + channel.gain[1][t].get(i));
        invert(gain, channel.noise[t], factor[t], weights[t]);
    }
    scale_symbols(symbols, tiles, count, factor.data());
    for (int n = 1; n < count; ++n)
        for (int t = 0; t < tiles; ++t)
            weights[n * tiles + t] = weights[t];
}

void detect_pilots(const channel_estimate& channel,
                   const field& data,
                   int number,
                   symbol* carriers,
                   carrier_values* weights)
{
    data.for_each_pilot(number, [&](int place, tone pilot, float /*sent*/) {
        sample gain;
        for (int stream = 0; stream < channel.streams; ++stream)
            gain += value_at(channel.gain[stream].data(), pilot) *
                    data.pilot_sign(number, place, stream);
        const float noise = channel.noise[pilot.tile];
        carriers[pilot.tile].set(pilot.index, value_at(carriers, pilot) * std::conj(gain) *
                                                  inverse_of(power_of(gain), noise));
        weights[pilot.tile][pilot.index] = power_of(gain) / noise;
    });
}

void detect(const channel_estimate& channel,
            const field& data,
            int number,
            symbol* symbols,
            carrier_values* weights)
{
    if (channel.streams == 1) {
        divide(channel, 1, symbols, weights);
        return;
    }
    const int tiles = channel.tiles;
    const std::vector<tone>& pilots = plan_of(data.carriers).pilots;
    sample received[2][most_pilots];
    for (int n = 0; n < 2; ++n)
        for (std::size_t p = 0; p < pilots.size(); ++p)
            received[n][p] = value_at(symbols + n * tiles, pilots[p]);
    for (int t = 0; t < tiles; ++t) {
        combine(channel.gain[0][t], channel.gain[1][t], channel.noise[t], symbols[t],
                symbols[tiles + t], weights[t]);
        weights[tiles + t] = weights[t];
    }
    for (int n = 0; n < 2; ++n) {
        for (std::size_t p = 0; p < pilots.size(); ++p)
            symbols[n * tiles + pilots[p].tile].set(pilots[p].index, received[n][p]);
        detect_pilots(channel, data, number + n, symbols + n * tiles, weights + n * tiles);
    }
}

stream_symbols::stream_symbols(const field& data, int number, const symbol* symbols)
{
    const int tiles = data.tiles(), streams = data.space_time_streams;
    for (int n = 0; n < streams; ++n)
        std::copy_n(symbols + n * tiles, tiles, sent[0][n].begin());
    if (streams == 1)
        return;
    for (int t = 0; t < tiles; ++t)
        for (int i = 0; i < fft_size; ++i) {
            sent[1][0][t].set(i, -std::conj(symbols[tiles + t].get(i)));
            sent[1][1][t].set(i, std::conj(symbols[t].get(i)));
        }
    for (int n = 0; n < streams; ++n)
        data.for_each_pilot(number + n, [&](int place, tone pilot, float /*sent*/) {
            for (int stream = 0; stream < streams; ++stream)
                sent[stream][n][pilot.tile].set(pilot.index,
                                                value_at(symbols + n * tiles, pilot) *
                                                    data.pilot_sign(number + n, place, stream));
        });
}

void spread_over_streams(const field& data, const symbol* points, grid<symbol>& sent)
{
    const int tiles = data.tiles();
    sent.resize(data.symbols, data.sent_streams(), tiles);
    if (data.space_time_streams == 1) {
        std::copy_n(points, data.symbols * data.spatial_streams * tiles, sent.data());
        return;
    }
    for (int n = 0; n < data.symbols; n += 2) {
        const stream_symbols pair(data, n, points + n * tiles);
        for (int m = 0; m < 2; ++m)
            for (int stream = 0; stream < 2; ++stream)
                std::copy_n(pair.sent[stream][m].begin(), tiles, &sent[n + m] + stream * tiles);
    }
}

void stream_symbols::pass_through(const channel_estimate& channel, symbol* received) const
{
    for (int n = 0; n < channel.streams; ++n)
        for (int t = 0; t < channel.tiles; ++t, ++received) {
            *received = sent[0][n][t];
            kernels().scale(received, 1, channel.gain[0][t]);
            for (int i = 0; channel.streams == 2 && i < fft_size; ++i)
                received->set(i,
                              received->get(i) + sent[1][n][t].get(i) * channel.gain[1][t].get(i));
        }
}

} // namespace gr::wlan::phy
