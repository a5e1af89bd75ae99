// SPDX-License-Identifier: GPL-3.0-or-later

#include "local_noise.h"

#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/tiles.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// In symbols. A Bluetooth packet lasts four times as long, or more.
constexpr int block_symbols = 8;
/// The mean over such a block and three carriers passes this many times the usual once in 10^7,
constexpr float plain_excess = 3.5F;
/// and this once in 200, which costs little once there is interference.
constexpr float likely_excess = 2;
/// Of the squared distance to a decision boundary. A smaller error makes no bit wrong.
constexpr float harmless_error = 0.25F;
/// A single value with over this many times its neighbours' error is where a burst begins or ends.
constexpr float lone_excess = 6;
/// ZigBee takes 8 legacy carriers with its skirts, and two Bluetooth links as many.
constexpr int most_narrow_carriers = 16;
/// Enough for a median.
constexpr int most_blocks_sorted = 3;

int block_count(const field& data) { return (data.symbols + block_symbols - 1) / block_symbols; }

/// The mean of each used carrier and its neighbours, which count half.
carrier_values spread(const carrier_values& values, const carrier_values& sent)
{
    carrier_values mean;
    mean[0] = values[0];
    mean[fft_size - 1] = values[fft_size - 1];
    for (int i = 1; i + 1 < fft_size; ++i)
        mean[i] = (2 * values[i] + values[i - 1] + values[i + 1]) * std::abs(sent[i]) /
                  (2 + std::abs(sent[i - 1]) + std::abs(sent[i + 1]));
    return mean;
}

carrier_values mean_of(const carrier_values* rows, int first, int end, int tiles)
{
    carrier_values mean = rows[first * tiles];
    for (int n = first + 1; n < end; ++n)
        for (int i = 0; i < fft_size; ++i)
            mean[i] += rows[n * tiles][i];
    for (float& value : mean.at)
        value /= static_cast<float>(end - first);
    return mean;
}

float median_of(std::vector<float>& values)
{
    const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace

local_noise::finding
local_noise::measure(const field& data, const symbol* symbols, const carrier_values* weights)
{
    const int tiles = data.tiles();
    d_errors.resize(static_cast<std::size_t>(data.symbols) * tiles);
    for (int n = 0; n < data.symbols; ++n)
        weighted_errors(data, n, symbols + n * tiles, weights + n * tiles, &d_errors[n * tiles]);
    average_blocks(data);
    d_usual = usual_error(data, weights);

    const float harmless =
        harmless_error * level_step(data.modulation) * level_step(data.modulation);
    finding found = finding::even;
    for (int block = 0; block < block_count(data); ++block) {
        int hit = 0;
        for (int t = 0; t < tiles; ++t) {
            const carrier_values& errors = d_blocks[block * tiles + t];
            const carrier_values& snr = weights[block * block_symbols * tiles + t];
            for (int i = 0; i < fft_size; ++i)
                hit += errors[i] > std::max(plain_excess * d_usual, harmless * snr[i]) ? 1 : 0;
        }
        if (hit > most_narrow_carriers * data.fft_points() / (fft_size * data.channels()))
            found = finding::burst;
        else if (hit > 1 && found == finding::even)
            found = finding::narrow;
    }
    return found;
}

void local_noise::average_blocks(const field& data)
{
    const int tiles = data.tiles();
    d_blocks.resize(static_cast<std::size_t>(block_count(data)) * tiles);
    for (int block = 0; block < block_count(data); ++block) {
        const int end = std::min((block + 1) * block_symbols, data.symbols);
        for (int t = 0; t < tiles; ++t)
            d_blocks[block * tiles + t] =
                spread(mean_of(&d_errors[t], std::max(end - block_symbols, 0), end, tiles),
                       plan_of(data.carriers).tiles[t].training);
    }
}

/// On a weak carrier the nearest point is often the wrong one, and the error seems small.
float local_noise::usual_error(const field& data, const carrier_values* weights)
{
    const std::vector<tone>& used = plan_of(data.carriers).used;
    const float mean_weight =
        sum_over(plan_of(data.carriers).tiles[0].training, [&](int i) { return weights[0][i]; }) /
        static_cast<float>(plan_of(data.carriers).tiles[0].used.size());
    const int blocks = block_count(data), count = std::min(blocks, most_blocks_sorted);
    d_sorted.clear();
    for (int n = 0; n < count; ++n) {
        const carrier_values* const errors =
            &d_blocks[(2 * n + 1) * blocks / (2 * count) * data.tiles()];
        for (std::size_t k = n % 2; k < used.size(); k += 2)
            if (weights[used[k].tile][used[k].index] >= mean_weight / 2)
                d_sorted.push_back(errors[used[k].tile][used[k].index]);
    }
    return d_sorted.empty() ? 1 : std::max(median_of(d_sorted), 1e-9F);
}

void local_noise::weigh(const field& data, carrier_values* weights) const
{
    const int tiles = data.tiles();
    for (int n = 0; n < data.symbols; ++n)
        for (int t = 0; t < tiles; ++t) {
            const tile_plan& tones = plan_of(data.carriers).tiles[t];
            const carrier_values& own = d_errors[n * tiles + t];
            const carrier_values near =
                spread(mean_of(&d_errors[t], std::max(n - block_symbols / 2, 0),
                               std::min(n + block_symbols / 2 + 1, data.symbols), tiles),
                       tones.training);
            for (int i = 0; i < fft_size; ++i) {
                const float error = std::max(near[i], own[i] / lone_excess);
                // Where the LDPC decoder is misled by an inflated noise, this puts that right too.
                weights[n * tiles + t][i] /= error > likely_excess * d_usual ? error : d_usual;
            }
        }
}

} // namespace gr::wlan::phy
