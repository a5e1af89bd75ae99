// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/channel_grid.h"
#include "phy/frontend/long_fft.h"
#include "phy/frontend/sample_window.h"

#include <array>
#include <set>

namespace gr::wlan::phy {

/// Finds OFDM preambles at any frequency in a wide stream.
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
    static constexpr int start_error = 192;

    channel_finder(double sample_rate_hz, double bandwidth_hz, std::int64_t first_sample);

    /// Looks at the stream up to its sample `end`. The result is valid until the next call.
    const std::vector<sighting>&
    scan(const sample_window& stream, std::int64_t end, std::optional<double> centre_hz);

private:
    /// From one spectrum to the next: the best-placed one is then at least 2/3 training field.
    static constexpr int hop = 112;
    static constexpr int lines = 12;

    struct match {
        double bin = 0;
        float excess = 0; ///< over its threshold
    };

    std::int64_t input_at(int offset) const;
    float measure(split_span bins);
    bool has_heard_all() const;
    void examine(const sample_window& stream);
    float& score(int half_bin);
    bool is_borrowed(double bin, float peak);
    double refined_bin(int half_bin);
    std::optional<double> confirm(const sample_window& stream, double bin);
    void match_long_field(split_span bins, double bin, match& best) const;
    grid_point channel_at(double bin) const;

    double d_bandwidth_hz, d_ratio;
    std::optional<double> d_centre_hz;
    long_fft d_fft;
    double d_channel_bins;
    int d_reach; ///< a channel's centre lies within this many bins of the stream's
    int d_centres, d_share_count;
    std::array<std::array<int, lines>, 2> d_teeth{};
    std::vector<float> d_powers, d_shares;
    std::vector<float> d_scores; ///< the comb's, for each centre on a bin, then for each between

    std::int64_t d_start, d_period_start = 0;
    std::set<double> d_heard_hz;
    bool d_has_heard_all = false; ///< so it rests until the period ends
    std::vector<sighting> d_sightings;
};

} // namespace gr::wlan::phy
