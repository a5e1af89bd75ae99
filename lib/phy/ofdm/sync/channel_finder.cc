// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_finder.h"

#include "phy/ofdm/tone_plan.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Two long symbols. The FFT's size is the one nearest to that.
constexpr double spectrum_samples = 2 * fft_size;
constexpr int carriers_per_line = fft_size / short_period;
/// As a share of the bandwidth, where the outermost carrier of the preamble ends.
constexpr double preamble_edge = 0.41;

/// The twelve lines' shares add up to 1.5 ± 0.4 in noise or data, and to about 4.5 at 0 dB.
constexpr float comb_threshold = 3.2F;
/// Fading can make the comb fit best this many lines beside its true place.
constexpr int most_shift = 2;
/// Of 50 pairs of carriers. A frame at 0 dB gives 33, and noise passes once in 70,000 tries,
constexpr float long_field_threshold = 23;
/// and on the standard's grid, where far fewer tries fall, this once in 4,000.
constexpr float standard_threshold = 20;
/// A preamble fits the comb in part up to this share of the bandwidth away.
constexpr double shadow = 0.7;

/// Bins beyond the spectrum's ends that the comb's rounding and the shifts may read.
constexpr int wrapped_bins = 96;

int spectrum_size(double ratio)
{
    const double wanted = spectrum_samples * ratio;
    const std::vector<int> sizes = long_fft::sizes(wanted / 2, wanted * 2);
    return *std::min_element(sizes.begin(), sizes.end(), [&](int a, int b) {
        return std::abs(std::log(a / wanted)) < std::abs(std::log(b / wanted));
    });
}

/// The spectrum's phase between its bins, as at the middle of the window. Phases alone are used,
/// so that a tone spoils only the carriers that it lies on.
sample phase_at(split_span bins, double bin)
{
    constexpr int taps = 3;
    const auto below = static_cast<int>(std::floor(bin));
    const float fraction = std::clamp(static_cast<float>(bin - below), 0.01F, 0.99F);
    sample sum;
    for (int k = 1 - taps; k <= taps; ++k)
        sum += sample(bins.re[below + k], bins.im[below + k]) *
               (1 / (fraction - static_cast<float>(k)));
    return below % 2 == 0 ? unit(sum) : -unit(sum);
}

} // namespace

channel_finder::channel_finder(double sample_rate_hz,
                               double bandwidth_hz,
                               std::int64_t first_sample)
    : d_bandwidth_hz(bandwidth_hz),
      d_ratio(sample_rate_hz / bandwidth_hz),
      d_fft(spectrum_size(d_ratio), wrapped_bins),
      d_channel_bins(d_fft.size() / d_ratio),
      d_reach(static_cast<int>(d_fft.size() / 2.0 - preamble_edge * d_channel_bins)),
      d_centres((2 * d_reach + 32) / 32 * 32),
      d_share_count(d_fft.size() + 32),
      d_powers(d_share_count + 8),
      d_shares(2 * d_share_count),
      d_next(-floor_to(-first_sample, hop) / hop)
{
    for (int half = 0; half < 2; ++half)
        for (int i = 0; i < lines; ++i) {
            const int line = i < lines / 2 ? i - lines / 2 : i - lines / 2 + 1;
            const int place =
                d_fft.size() - 2 * d_reach + half +
                static_cast<int>(std::lround(2 * line * d_channel_bins / short_period));
            d_teeth[half][i] = place / 2 + place % 2 * d_share_count;
        }
    for (comb_scores& scores : d_recent)
        scores.at.resize(2 * d_centres);
}

const std::vector<channel_finder::sighting>&
channel_finder::scan(const sample_window& stream, std::int64_t end, std::optional<double> centre_hz)
{
    d_sightings.clear();
    for (;; ++d_next) {
        const auto first = static_cast<std::int64_t>(static_cast<double>(d_next * hop) * d_ratio);
        if (first + d_fft.size() > end)
            return d_sightings;
        const split_span bins = d_fft.centred(stream.at(first));
        std::rotate(d_recent.begin(), d_recent.begin() + 1, d_recent.end());
        measure(bins, d_recent.back());
        if (d_recent.front().peak > comb_threshold)
            examine(d_recent.front(), bins, centre_hz);
    }
}

void channel_finder::measure(split_span bins, comb_scores& scores)
{
    const kernel_set& simd = kernels();
    simd.line_shares(bins + -d_fft.size() / 2, d_share_count, d_powers.data(), d_shares.data(),
                     d_shares.data() + d_share_count);
    scores.peak = 0;
    for (int half = 0; half < 2; ++half)
        scores.peak = std::max(scores.peak, simd.comb(d_shares.data(), d_teeth[half].data(), lines,
                                                      d_centres, &scores.at[half * d_centres]));
}

float& channel_finder::score(comb_scores& scores, int half_bin) const
{
    return scores.at[half_bin / 2 + half_bin % 2 * d_centres];
}

/// Takes the combs that stand out, the best first.
void channel_finder::examine(comb_scores& scores,
                             split_span long_field,
                             std::optional<double> centre_hz)
{
    if (const std::int64_t start = floor_to(examined_start(), period); start != d_period_start) {
        d_period_start = start;
        d_heard_hz.clear();
    }
    const int last = 4 * d_reach;
    std::vector<std::pair<float, int>> peaks;
    for (int i = 0; i <= last; ++i)
        if (score(scores, i) > comb_threshold)
            peaks.emplace_back(-score(scores, i), i);
    std::sort(peaks.begin(), peaks.end());

    for (const auto& [rank, place] : peaks) {
        if (score(scores, place) == 0)
            continue;
        std::optional<double> found = refined_bin(scores, place);
        const double tried = *found;
        if (d_heard_hz.count(channel_at(tried, centre_hz).offset_hz) == 0)
            found = confirm(long_field, tried, centre_hz);
        if (found)
            if (const double hz = channel_at(*found, centre_hz).offset_hz;
                d_heard_hz.insert(hz).second)
                d_sightings.push_back({ examined_start(), hz });

        const double settled =
            (found ? shadow : (most_shift + 0.5) / short_period) * d_channel_bins;
        const double middle = found.value_or(tried) + d_reach;
        const int end = std::min(static_cast<int>(2 * (middle + settled)), last);
        for (int i = std::max(static_cast<int>(2 * (middle - settled)), 0); i <= end; ++i)
            score(scores, i) = 0;
    }
}

/// The top of the parabola through a score and its neighbours.
double channel_finder::refined_bin(comb_scores& scores, int half_bin) const
{
    const float top = score(scores, half_bin);
    const float left = half_bin > 0 ? score(scores, half_bin - 1) : 0;
    const float right = half_bin < 4 * d_reach ? score(scores, half_bin + 1) : 0;
    const float bend = 2 * top - left - right;
    const float move = left > 0 && right > 0 && bend > 0 ? (right - left) / (2 * bend) : 0;
    return (half_bin + std::clamp<double>(move, -0.5, 0.5)) / 2 - d_reach;
}

/// The centre, on `bin` or a few lines beside it, of a long training field. Each carrier is taken
/// against its neighbour, so neither the timing nor the channel matters.
std::optional<double>
channel_finder::confirm(split_span bins, double bin, std::optional<double> centre_hz) const
{
    const tone_plan& tones = plan_of(carrier_plan::non_ht);
    const int edge = tones.edge + most_shift * carriers_per_line;
    const double spacing = d_channel_bins / fft_size;
    std::vector<sample> turns(2 * edge);
    sample previous = phase_at(bins, bin - edge * spacing);
    for (int k = -edge; k < edge; ++k) {
        const sample next = phase_at(bins, bin + (k + 1) * spacing);
        turns[k + edge] = next * std::conj(previous);
        previous = next;
    }

    std::optional<double> best;
    float best_excess = 0;
    for (int shift = -most_shift; shift <= most_shift; ++shift) {
        const double moved = bin + shift * carriers_per_line * spacing;
        sample sum;
        for (int k = -tones.edge; k < tones.edge; ++k)
            sum += turns[k + edge + shift * carriers_per_line] *
                   (tones.training[centre + k] * tones.training[centre + k + 1]);
        const float excess =
            std::sqrt(power_of(sum)) -
            (channel_at(moved, centre_hz).is_standard ? standard_threshold : long_field_threshold);
        if (excess > best_excess && std::abs(moved) < d_reach + 1) {
            best_excess = excess;
            best = moved;
        }
    }
    return best;
}

grid_point channel_finder::channel_at(double bin, std::optional<double> centre_hz) const
{
    return nearest_channel(bin / d_channel_bins * d_bandwidth_hz, d_bandwidth_hz, centre_hz);
}

} // namespace gr::wlan::phy
