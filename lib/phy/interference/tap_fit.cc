// SPDX-License-Identifier: GPL-3.0-or-later

#include "tap_fit.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// In samples of a channel, around the path that was timed: for a cable, a room and a hall.
struct delay_span {
    int lead, count;
};
constexpr delay_span spans[] = { { 4, 10 }, { 9, 24 }, { 20, 48 } };
/// Akaike's rule: a tap has to explain twice what noise alone would give it.
constexpr double tap_cost = 2;
/// Overlapping blocks count each sample twice.
constexpr double overlap = 2;
/// Keeps the equations solvable in floats, where the input has nothing on some bins.
constexpr double least_loading = 1e-5;

} // namespace

void tap_fit::run(const symbol_grid& power,
                  const symbol_grid& cross,
                  int tiles,
                  bool is_rough,
                  symbol_grid& response)
{
    tiled_fft& fft = tiled_fft::of(static_cast<int>(power.size()));
    const int size = fft.size();
    d_auto.resize(size);
    d_cross.resize(size);
    fft.inverse(power.data(), d_auto.data());
    fft.inverse(cross.data(), d_cross.data());
    const double scale = size / overlap, energy = d_auto[0].real();

    // Before the fit, each tap is expected to have an equal share of about this gain.
    double gain = 1e-30;
    for (int delay = -spans[1].lead * tiles; delay < spans[1].count * tiles; ++delay)
        gain += std::norm(value(d_cross[(delay + size) % size]) / (energy + 1e-30));
    d_best.assign(size, 0);
    double best = 0;
    for (const auto [lead, count] : spans) {
        if (is_rough && count != spans[1].count)
            continue;
        const int taps = count * tiles;
        const double prior = std::max(taps / gain / scale, least_loading * energy);
        if (const double worth = scale * solve(lead * tiles, taps, prior) - tap_cost * taps;
            worth > best) {
            best = worth;
            for (int n = 0; n < taps; ++n)
                d_best[(n - lead * tiles + size) % size] = d_taps[n];
        }
    }
    response.resize(power.size());
    fft.forward(d_best.data(), response.data());
}

/// Levinson's recursion, as the equations are Toeplitz.
double tap_fit::solve(int lead, int count, double prior)
{
    const auto size = static_cast<int>(d_cross.size());
    const auto wanted = [&](int tap) { return value(d_cross[(tap - lead + size) % size]); };
    double error = d_auto[0].real() + prior;
    d_forward.assign(count, 0);
    d_taps.assign(count, 0);
    d_forward[0] = 1;
    for (int order = 0; order < count && error > 0; ++order) {
        value leak, miss = wanted(order);
        for (int n = 0; n < order; ++n) {
            const value correlation = d_auto[order - n];
            leak += correlation * d_forward[n];
            miss -= correlation * d_taps[n];
        }
        const value reflection = -leak / error;
        d_next.assign(d_forward.begin(), d_forward.begin() + order + 1);
        for (int n = 1; n <= order; ++n)
            d_forward[n] += reflection * std::conj(d_next[order - n]);
        error *= 1 - std::norm(reflection);
        const value step = miss / error;
        for (int n = 0; n <= order; ++n)
            d_taps[n] += step * std::conj(d_forward[order - n]);
    }
    double explained = 0;
    for (int n = 0; n < count; ++n)
        explained += (wanted(n) * std::conj(d_taps[n])).real();
    return error > 0 && std::isfinite(explained) ? explained : 0;
}

} // namespace gr::wlan::phy
