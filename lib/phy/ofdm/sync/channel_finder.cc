// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_finder.h"

#include "phy/kernels/numeric.h"
#include "phy/ofdm/tone_plan.h"

#include <algorithm>
#include <utility>

namespace gr::wlan::phy {
namespace {

/// Two long symbols. The FFT's size is the one nearest to that.
constexpr double spectrum_samples = 2 * fft_size;
constexpr int carriers_per_line = fft_size / short_period;
/// A channel's centre lies this share of the bandwidth inside the stream, so that its lines do too.
constexpr double preamble_edge = 0.38;

/// The twelve lines' shares add up to 1.5 ± 0.4 in noise or data, and to about 4.5 at 0 dB.
constexpr float comb_threshold = 3.4F;
/// Fading can make the comb fit best this many lines beside its true place.
constexpr int most_shift = 2;
/// Of 50 pairs of carriers. A frame at 0 dB gives 33, and noise passes once in 40,000 tries,
constexpr float long_field_threshold = 23;
/// and on the standard's grid, where far fewer tries fall, this once in 3,000.
constexpr float standard_threshold = 20;
/// The spectrum that showed the comb may be up to half a hop off, so two places are tried.
constexpr std::array long_field_offsets{ short_field_end - 24, short_field_end + 24 };
/// A preamble fits the comb in part up to this share of the bandwidth away.
constexpr double shadow = 0.7;

/// A frame between two channels gives one of them at most half its lines, and so less than this.
constexpr float lending_share = 0.75F;
/// Bins beyond the spectrum's ends that the comb's rounding and the shifts may read.
constexpr int wrapped_bins = 96;

/// The spectrum's phase between its bins, as at the middle of the window, at `first` and then every
/// `spacing`. Phases alone are used, so that a tone spoils only the carriers that it lies on.
template <std::size_t count>
void phases_at(split_span bins, double first, double spacing, std::array<sample, count>& phases)
{
    constexpr int taps = 3;
    std::array<int, count> below;
    std::array<float, count> fractions, re{}, im{}, weights;
    for (std::size_t n = 0; n < count; ++n) {
        const double bin = first + spacing * static_cast<double>(n);
        below[n] = static_cast<int>(bin) - (bin < 0 ? 1 : 0);
        fractions[n] = std::clamp(static_cast<float>(bin - below[n]), 0.01F, 0.99F);
    }
    for (int k = 1 - taps; k <= taps; ++k) {
        for (std::size_t n = 0; n < count; ++n)
            weights[n] =
                (below[n] % 2 == 0 ? 1.0F : -1.0F) / (fractions[n] - static_cast<float>(k));
        for (std::size_t n = 0; n < count; ++n) {
            re[n] += bins.re[below[n] + k] * weights[n];
            im[n] += bins.im[below[n] + k] * weights[n];
        }
    }
    for (std::size_t n = 0; n < count; ++n)
        phases[n] = unit({ re[n], im[n] });
}

} // namespace

channel_finder::channel_finder(double sample_rate_hz,
                               double bandwidth_hz,
                               std::int64_t first_sample)
    : d_bandwidth_hz(bandwidth_hz),
      d_ratio(sample_rate_hz / bandwidth_hz),
      d_fft(long_fft::size_near(spectrum_samples * d_ratio), wrapped_bins),
      d_channel_bins(d_fft.size() / d_ratio),
      d_reach(static_cast<int>(d_fft.size() / 2.0 - preamble_edge * d_channel_bins)),
      d_centres((2 * d_reach + 32) / 32 * 32),
      d_share_count(d_fft.size() + 32),
      d_powers(d_share_count + 16),
      d_shares(2 * d_share_count),
      d_scores(2 * d_centres),
      d_start(ceil_to(first_sample, hop))
{
    for (int half = 0; half < 2; ++half)
        for (int i = 0; i < lines; ++i) {
            const int line = i < lines / 2 ? i - lines / 2 : i - lines / 2 + 1;
            const int place =
                d_fft.size() - 2 * d_reach + half +
                static_cast<int>(std::lround(2 * line * d_channel_bins / short_period));
            d_teeth[half][i] = place / 2 + place % 2 * d_share_count;
        }
}

const std::vector<channel_finder::sighting>&
channel_finder::scan(const sample_window& stream, std::int64_t end, std::optional<double> centre_hz)
{
    if (std::exchange(d_centre_hz, centre_hz) != centre_hz)
        d_has_heard_all = false;
    d_sightings.clear();
    for (; input_at(long_field_offsets.back()) + d_fft.size() <= end; d_start += hop) {
        if (const std::int64_t start = floor_to(d_start, period); start != d_period_start) {
            d_period_start = start;
            d_heard_hz.clear();
            d_has_heard_all = false;
        }
        if (!d_has_heard_all && measure(d_fft.centred(stream.at(input_at(0)))) > comb_threshold)
            examine(stream);
    }
    return d_sightings;
}

/// Whether the stream holds several of the channels that lie side by side at 5 and 6 GHz, and just
/// those have all been heard. It saves most where the CPU has most to do.
bool channel_finder::has_heard_all() const
{
    const double reach_hz = d_reach / d_channel_bins * d_bandwidth_hz;
    if (!d_centre_hz || d_heard_hz.size() < 2 ||
        *d_heard_hz.begin() - d_bandwidth_hz >= -reach_hz ||
        *d_heard_hz.rbegin() + d_bandwidth_hz <= reach_hz)
        return false;
    double next_hz = *d_heard_hz.begin();
    return std::all_of(d_heard_hz.begin(), d_heard_hz.end(), [&](double offset_hz) {
        const bool is_next =
            std::abs(offset_hz - std::exchange(next_hz, offset_hz + d_bandwidth_hz)) < 1;
        return is_next && is_separate_channel(*d_centre_hz + offset_hz, d_bandwidth_hz);
    });
}

std::int64_t channel_finder::input_at(int offset) const
{
    return static_cast<std::int64_t>(static_cast<double>(d_start + offset) * d_ratio);
}

/// Fills the scores, and returns the best.
float channel_finder::measure(split_span bins)
{
    const kernel_set& simd = kernels();
    simd.line_shares(bins + -d_fft.size() / 2, d_share_count, d_powers.data(), d_shares.data(),
                     d_shares.data() + d_share_count);
    const auto comb = [&](int half) {
        return simd.comb(d_shares.data(), d_teeth[half].data(), lines, d_centres,
                         &d_scores[half * d_centres]);
    };
    return std::max(comb(0), comb(1));
}

float& channel_finder::score(int half_bin)
{
    return d_scores[half_bin / 2 + half_bin % 2 * d_centres];
}

/// Takes the combs that stand out, the best first.
void channel_finder::examine(const sample_window& stream)
{
    const auto best = [&] { return kernels().largest_at(d_scores.data(), 2 * d_centres); };
    for (int index = best(); d_scores[index] > comb_threshold; index = best()) {
        const double tried = refined_bin(2 * (index % d_centres) + index / d_centres);
        std::optional<double> found = tried;
        if (d_heard_hz.count(channel_at(tried).offset_hz) == 0)
            found = is_borrowed(tried, d_scores[index]) ? std::nullopt : confirm(stream, tried);
        if (found && d_heard_hz.insert(channel_at(*found).offset_hz).second) {
            d_sightings.push_back({ d_start, channel_at(*found).offset_hz });
            d_has_heard_all = has_heard_all();
        }

        const double settled =
            (found ? shadow : (most_shift + 0.5) / short_period) * d_channel_bins;
        const double middle = found.value_or(tried) + d_reach;
        const int first = std::max(static_cast<int>(middle - settled), 0);
        const int end = std::min(static_cast<int>(middle + settled) + 1, d_centres);
        for (const int half : { 0, d_centres })
            std::fill(d_scores.data() + half + first, d_scores.data() + half + end, 0.0F);
    }
}

/// Whether a comb is made of the lines of channels that are known. The parts of a wide frame join
/// theirs into one long comb, which fits anywhere.
bool channel_finder::is_borrowed(double bin, float peak)
{
    const double offset_hz = bin / d_channel_bins * d_bandwidth_hz;
    const auto lends = [&](double heard_hz) {
        const auto half_bin = static_cast<int>(
            std::lround(2 * (heard_hz / d_bandwidth_hz * d_channel_bins + d_reach)));
        return std::abs(heard_hz - offset_hz) < d_bandwidth_hz && half_bin >= 0 &&
               half_bin < 2 * d_centres && score(half_bin) > lending_share * peak;
    };
    const auto above = d_heard_hz.lower_bound(offset_hz);
    return above != d_heard_hz.begin() && above != d_heard_hz.end() && lends(*above) &&
           lends(*std::prev(above));
}

/// The top of the parabola through a score and its neighbours.
double channel_finder::refined_bin(int half_bin)
{
    const float left = half_bin > 0 ? score(half_bin - 1) : 0;
    const float right = half_bin + 1 < 2 * d_centres ? score(half_bin + 1) : 0;
    const float move = left > 0 && right > 0 ? parabola_top(left, score(half_bin), right) : 0;
    return (half_bin + static_cast<double>(move)) / 2 - d_reach;
}

/// The centre, on `bin` or a few lines beside it, of the long training field that follows.
std::optional<double> channel_finder::confirm(const sample_window& stream, double bin)
{
    match best;
    for (const int offset : long_field_offsets)
        match_long_field(d_fft.centred(stream.at(input_at(offset))), bin, best);
    return best.excess > 0 ? std::optional(best.bin) : std::nullopt;
}

/// Each carrier is taken against its neighbour, so neither the timing nor the channel matters.
void channel_finder::match_long_field(split_span bins, double bin, match& best) const
{
    const tile_plan& tones = legacy_tones();
    constexpr int edge = legacy_edge + most_shift * carriers_per_line;
    const double spacing = d_channel_bins / fft_size;
    std::array<sample, 2 * edge + 1> turns;
    phases_at(bins, bin - edge * spacing, spacing, turns);
    for (int k = 0; k < 2 * edge; ++k)
        turns[k] = turns[k + 1] * std::conj(turns[k]);
    for (int shift = -most_shift; shift <= most_shift; ++shift) {
        const double moved = bin + shift * carriers_per_line * spacing;
        sample sum;
        for (int k = -legacy_edge; k < legacy_edge; ++k)
            sum += turns[k + edge + shift * carriers_per_line] *
                   (tones.training[centre + k] * tones.training[centre + k + 1]);
        const float excess =
            std::sqrt(power_of(sum)) -
            (channel_at(moved).is_standard ? standard_threshold : long_field_threshold);
        if (excess > best.excess && std::abs(moved) < d_reach + 1)
            best = { moved, excess };
    }
}

grid_point channel_finder::channel_at(double bin) const
{
    return nearest_channel(bin / d_channel_bins * d_bandwidth_hz, d_bandwidth_hz, d_centre_hz);
}

} // namespace gr::wlan::phy
