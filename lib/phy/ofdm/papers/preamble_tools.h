// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

/// What the papers' detectors, estimators and timing methods share.
namespace gr::wlan::phy {

/// Methods that time on where repetition begins or ends come out late in multipath, and when a
/// sender is slow to power up. They give a start this much earlier than their metric's.
constexpr int edge_margin = 4;

/// The short training symbol at unit power, from its sample `first` on.
std::vector<sample> short_symbol(int first = 0);

/// `count` samples from `offset` after tag.start_sample, with `cfo_hz` taken out.
std::vector<sample>
derotated(const sample_window& samples, const frame_tag& tag, int offset, int count, double cfo_hz);

/// The sums of every `window` values in a row. Each is added up in the same order wherever it lies,
/// and no running sum lets one large value spoil later ones.
template <typename value>
std::vector<value> window_sums(std::vector<value> values, int window)
{
    std::vector<value> sums(values.size() + 1 - window);
    for (int size = 1, done = 0;; size *= 2) {
        if ((window & size) != 0) {
            for (std::size_t n = 0; n < sums.size(); ++n)
                sums[n] += values[n + done];
            done += size;
        }
        if (done == window)
            return sums;
        for (std::size_t n = 0; n + size < values.size(); ++n)
            values[n] += values[n + size];
    }
}

/// For `count` places n, the sum of x[n + m + lag] * conj(x[n + m]) over m below `window`.
std::vector<sample> autocorrelation(const sample* x, int count, int lag, int window);
/// For `count` places n, the energy of the `window` samples from n on.
std::vector<float> energy(const sample* x, int count, int window);
/// For each place that has room, |the correlation of `taps` with the samples from there on|^2.
std::vector<float>
matched_power(const std::vector<sample>& x, const std::vector<sample>& taps, bool exact);

/// The carrier offset under which samples `lag` apart differ by the angle of `turn`.
double offset_hz(sample turn, int lag, const frame_tag& tag);
/// `fine_hz`, which is known but for multiples of bandwidth / `lag`, brought nearest to
/// `coarse_hz`.
double resolve_hz(double fine_hz, int lag, double coarse_hz, const frame_tag& tag);

int index_of_largest(const std::vector<float>& values, int first, int end);

/// How a timing method ends: moves the frame's start by `move`, fills `trace` with `metric`, whose
/// first value stands for a move of `first_move`, and confirms the long training field.
bool conclude(const sample_window& samples,
              frame_tag& tag,
              std::optional<int> move,
              const std::vector<float>& metric,
              int first_move,
              metric_trace* trace);

} // namespace gr::wlan::phy
