// SPDX-License-Identifier: GPL-3.0-or-later

#include "interpolation.h"

#include "channel_smoother.h"
#include "phy/ofdm/lazy_table.h"
#include "phy/ofdm/tiles.h"

namespace gr::wlan::phy {
namespace {

/// Each gain is a Wiener estimate from so many neighbours.
constexpr int neighbours = 12;
/// In samples of a channel from the mean delay: most of the power is expected within the first, and
/// the rest within what a guard interval allows, or what every fourth carrier can tell apart.
constexpr double near_delay = 3, far_delay = 28, sparse_far_delay = 14, far_share = 0.1;
/// As a share of the signal: about what 1024-QAM can bear. Less would amplify the noise at the
/// edges.
constexpr double expected_noise = 1e-4;

struct gap_filter {
    int place; ///< in the order of the plan's tiles
    int first; ///< neighbour, among the carriers that are measured
    std::array<float, neighbours> weights;
};

struct gap_filters {
    std::vector<int> measured;
    std::vector<gap_filter> gaps;
};

double correlation(int carriers_apart, int spacing)
{
    const auto flat = [&](double delay) {
        const double x = two_pi * delay * carriers_apart / (he_tiles_in_channel * fft_size);
        return x == 0 ? 1 : std::sin(x) / x;
    };
    return (1 - far_share) * flat(near_delay) +
           far_share * flat(spacing == 4 ? sparse_far_delay : far_delay);
}

/// Solves the normal equations by Gauss and Jordan's elimination.
std::array<float, neighbours> wiener_weights(const int* known, int count, int place, int spacing)
{
    double rows[neighbours][neighbours + 1];
    for (int i = 0; i < count; ++i)
        for (int j = 0; j <= count; ++j)
            rows[i][j] = correlation(known[i] - (j < count ? known[j] : place), spacing) +
                         (i == j ? expected_noise : 0);
    for (int i = 0; i < count; ++i)
        for (int other = 0; other < count; ++other) {
            const double factor = other == i ? 0 : rows[other][i] / rows[i][i];
            for (int j = i; j <= count; ++j)
                rows[other][j] -= factor * rows[i][j];
        }
    std::array<float, neighbours> weights{};
    for (int i = 0; i < count; ++i)
        weights[i] = static_cast<float>(rows[i][count] / rows[i][i]);
    return weights;
}

gap_filters make_filters(const field& part)
{
    const tone_plan& tones = plan_of(part.carriers);
    gap_filters filters;
    for (const auto& [carrier, t, index] : tones.used) {
        const tile_plan& tile = tones.tiles[t];
        const bool is_shared = part.space_time_streams > 1 && tile.data_mask[index] == 0;
        if (tile.training_at(part.spacing)[index] != 0 && !is_shared)
            filters.measured.push_back(t * fft_size + index);
        else
            filters.gaps.push_back(
                { t * fft_size + index, static_cast<int>(filters.measured.size()), {} });
    }
    const auto size = static_cast<int>(filters.measured.size());
    const int count = std::min(size, neighbours);
    for (gap_filter& gap : filters.gaps) {
        gap.first = std::clamp(gap.first - count / 2, 0, size - count);
        gap.weights = wiener_weights(&filters.measured[gap.first], count, gap.place, part.spacing);
    }
    return filters;
}

const gap_filters& filters_for(const field& part)
{
    constexpr int kinds = 6;
    static lazy_table<gap_filters, carrier_plan_count * kinds> tables;
    const int kind = part.spacing / 2 * 2 + (part.space_time_streams > 1 ? 1 : 0);
    return tables.at(static_cast<int>(part.carriers) * kinds + kind,
                     [&] { return make_filters(part); });
}

} // namespace

void interpolate_gains(symbol* gain, const field& part, int delay)
{
    const gap_filters& filters = filters_for(part);
    if (filters.gaps.empty())
        return;
    for (const gap_filter& gap : filters.gaps)
        gain[gap.place / fft_size].set(gap.place % fft_size, 0);
    const float slope = mean_slope(gain, part.tiles(), part, delay);
    turn_symbol(gain, part.tiles(), 1, -slope);

    float re[most_tiles * fft_size + neighbours], im[most_tiles * fft_size + neighbours];
    int count = 0;
    for (const int place : filters.measured) {
        re[count] = gain[place / fft_size].re[place % fft_size];
        im[count++] = gain[place / fft_size].im[place % fft_size];
    }
    std::fill_n(re + count, neighbours, 0.0F);
    std::fill_n(im + count, neighbours, 0.0F);
    for (const gap_filter& gap : filters.gaps) {
        const auto filtered = [&](const float* values) {
            std::array<float, 4> sums{};
            for (int k = 0; k < neighbours; k += 4)
                for (int lane = 0; lane < 4; ++lane)
                    sums[lane] += gap.weights[k + lane] * values[gap.first + k + lane];
            return (sums[0] + sums[2]) + (sums[1] + sums[3]);
        };
        gain[gap.place / fft_size].set(gap.place % fft_size, { filtered(re), filtered(im) });
    }
    turn_symbol(gain, part.tiles(), 1, slope);
}

} // namespace gr::wlan::phy
