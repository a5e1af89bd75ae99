// SPDX-License-Identifier: GPL-3.0-or-later

#include "joint_detector.h"

#include "phy/kernels/kernels.h"
#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// A frame at -4.5 dB on each antenna gives 0.41, and noise 0.1.
constexpr float joint_threshold = 0.27F;
/// Silence before a strong frame does not lower the metric. From this one up it has a plateau,
/// which ends at the frame's start.
constexpr float plateau_metric = 0.65F;
/// A tone never falls to this share of its peak, this many starts later.
constexpr float fallen_joint_share = 0.8F;
constexpr int fall = 6, peak_reach = 4, edge_lag = 3;
/// Rounding hides what lies further than 40 dB under the strongest signal.
constexpr float least_determinant = 1e-4F;

constexpr int field_blocks = short_field_end / short_period;

/// Whether the metric, less this share of a later one, is highest here.
bool is_peak(const float* metric, float later_share)
{
    const auto edge = [&](int at) { return metric[at] - later_share * metric[at + edge_lag]; };
    for (int distance = 1; distance <= peak_reach; ++distance)
        if (edge(-distance) >= edge(0) || edge(distance) > edge(0))
            return false;
    return true;
}

} // namespace

void joint_detector::scan(const antenna_windows& input,
                          std::int64_t first,
                          int count,
                          std::vector<candidate>& found)
{
    const int starts = count / short_period;
    measure(input, first - peak_reach * short_period, peak_reach + starts + peak_reach + edge_lag);
    for (int i = 0; i < starts; ++i) {
        const float* const metric = &d_metric[peak_reach + i];
        if (*metric > joint_threshold && metric[fall] < fallen_joint_share * *metric &&
            (is_peak(metric, 0) || (*metric > plateau_metric && is_peak(metric, 0.5F))))
            found.push_back({ first + std::int64_t{ i } * short_period, *metric });
    }
}

void joint_detector::measure(const antenna_windows& input, std::int64_t first, int starts)
{
    static constexpr int in_field[field_blocks] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 };
    constexpr int products = 7;
    const kernel_set& simd = kernels();
    const auto windows = static_cast<int>(ceil_to(starts, 32));
    const auto blocks = static_cast<int>(ceil_to(starts + field_blocks - 1, 8));
    const int room = windows + 2 * field_blocks;
    d_blocks.resize(2 * static_cast<std::size_t>(room));
    d_sums.resize(static_cast<std::size_t>(2 * products) * windows);
    d_metric.resize(windows);

    float* next = d_sums.data();
    const auto sums_of = [&](int late, int early, int lag) {
        simd.block_products(input[late].at(first + lag), input[early].at(first), blocks,
                            { d_blocks.data(), &d_blocks[room] });
        const split_span sums{ next, next + windows };
        next += 2 * windows;
        const int teeth = field_blocks - lag / short_period;
        simd.comb(d_blocks.data(), in_field, teeth, windows, sums.re);
        simd.comb(&d_blocks[room], in_field, teeth, windows, sums.im);
        return sums;
    };
    const split_span c00 = sums_of(0, 0, 0), c11 = sums_of(1, 1, 0), c01 = sums_of(0, 1, 0);
    const split_span r00 = sums_of(0, 0, short_period), r11 = sums_of(1, 1, short_period);
    const split_span r01 = sums_of(0, 1, short_period), r10 = sums_of(1, 0, short_period);

    constexpr int lanes = 32;
    constexpr float to_mean = field_blocks / (field_blocks - 1.0F);
    for (int group = 0; group < windows; group += lanes) {
        std::array<float, lanes> metric;
        for (int lane = 0, i = group; lane < lanes; ++lane, ++i) {
            const auto at = [i](split_span values) { return sample(values.re[i], values.im[i]); };
            const float a = 1 / std::sqrt(c00.re[i] + 1e-36F),
                        b = 1 / std::sqrt(c11.re[i] + 1e-36F);
            const sample likeness = at(c01) * (a * b);
            const sample trace = at(r00) * (a * a) + at(r11) * (b * b) -
                                 likeness * (at(r10) * (a * b)) -
                                 std::conj(likeness) * (at(r01) * (a * b));
            metric[lane] =
                std::sqrt(power_of(trace)) * to_mean / (1 + least_determinant - power_of(likeness));
        }
        std::copy(metric.begin(), metric.end(), &d_metric[group]);
    }
}

} // namespace gr::wlan::phy
