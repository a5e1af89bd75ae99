// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/channel_grid.h"
#include "phy/frontend/long_fft.h"
#include "phy/frontend/sample_window.h"

#include <array>
#include <set>

namespace gr::wlan::phy {

/// Finds OFDM preambles at any frequency in a wide stream, for less than one channel's receiver
/// costs.
///
/// In a short spectrum, a short training field is a comb of twelve lines. Where one stands out,
/// the spectrum 8 µs later must hold the long training field, which also tells the comb from its
/// own shifts. Times are in samples of a channel.
class channel_finder
{
public:
    /// A channel is reported once in each period of this many samples in which it is heard.
    static constexpr int period = 1 << 17;

    struct sighting {
        std::int64_t start_sample; ///< within `start_error`
        double offset_hz;
    };
    static constexpr int start_error = 128;

    channel_finder(double sample_rate_hz, double bandwidth_hz, std::int64_t first_sample);

    /// Looks at the stream up to its sample `end`. The result is valid until the next call.
    const std::vector<sighting>&
    scan(const sample_window& stream, std::int64_t end, std::optional<double> centre_hz);

private:
    /// Half of a training field, so that a spectrum lies mostly within each.
    static constexpr int hop = 80, hops_to_long_field = 2;
    static constexpr int lines = 12;

    /// For each centre on a bin, then for each half-way to the next.
    struct comb_scores {
        std::vector<float> at;
        float peak = 0;
    };

    /// Of the short training field whose long one the next spectrum would hold.
    std::int64_t examined_start() const { return (d_next - hops_to_long_field) * hop; }
    void measure(split_span bins, comb_scores& scores);
    void examine(comb_scores& scores, split_span long_field, std::optional<double> centre_hz);
    float& score(comb_scores& scores, int half_bin) const;
    double refined_bin(comb_scores& scores, int half_bin) const;
    std::optional<double>
    confirm(split_span bins, double bin, std::optional<double> centre_hz) const;
    grid_point channel_at(double bin, std::optional<double> centre_hz) const;

    double d_bandwidth_hz, d_ratio;
    long_fft d_fft;
    double d_channel_bins;
    int d_reach; ///< a channel's centre lies within this many bins of the stream's
    int d_centres, d_share_count;
    std::array<std::array<int, lines>, 2> d_teeth{};
    std::vector<float> d_powers, d_shares;
    std::array<comb_scores, hops_to_long_field + 1> d_recent;

    std::int64_t d_next, d_period_start = 0;
    std::set<double> d_heard_hz;
    std::vector<sighting> d_sightings;
};

} // namespace gr::wlan::phy
