// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

static_assert(short_period == correlation_block);

/// Half of what a frame gives at -1 dB. Noise passes it often, and Symbol Timing sorts that out.
constexpr float short_threshold = 0.23F;
/// A tone, or short symbols without end, never falls to this share of its peak.
constexpr float fallen_share = 0.8F;
/// The long field alone is taken only from 2 dB up, as its fewer blocks are noisier,
constexpr float long_threshold = 0.6F;
/// and only if it repeats far less every 16 samples, as a tone would.
constexpr float most_short_share = 0.7F;

/// HT and VHT have a second short training field of half the length, which repeats no better than
/// this over the whole,
constexpr float half_field_metric = 0.65F;
/// and this well over some three blocks. A frame so clean would have a long field that repeats
/// better than this.
constexpr float clean_metric = 0.85F, least_clean_long_metric = 0.5F;

/// How well a training field repeats, for each start on the grid. Every block of 16 samples is
/// normalised alone, so neither the scale nor a step in gain matters.
class repetition
{
public:
    /// The field lies `offset` into the frame, and is 160 samples long.
    repetition(int offset, int lag)
        : d_offset(offset), d_lag(lag), d_window((short_field_end - lag) / short_period)
    {
    }

    /// Measures from `before` starts before `first` to `count` starts after it.
    void measure(const sample* first, int before, int count)
    {
        const auto windows = static_cast<int>(ceil_to(before + count, 16));
        const auto blocks = static_cast<int>(ceil_to(before + count + d_window - 1, 8));
        d_before = before;
        d_re.resize(windows + 16);
        d_im.resize(windows + 16);
        d_power.resize(windows);
        const kernel_set& simd = kernels();
        simd.block_correlations(first + d_offset + d_lag - before * short_period, d_lag, blocks,
                                d_re.data(), d_im.data());
        simd.window_power(d_re.data(), d_im.data(), windows, d_window, d_power.data());
    }

    /// SNR / (1 + SNR) on a frame's start: 0.44 at -1 dB. Noise gives about 0.1.
    float at(int start) const
    {
        return std::sqrt(d_power[d_before + start]) / static_cast<float>(d_window);
    }

    /// The same for the three blocks of that field that repeat best.
    float best_part_at(int start) const
    {
        float best = 0;
        for (int i = d_before + start; i + 3 <= d_before + start + d_window; ++i)
            best = std::max(best, power_of({ d_re[i] + d_re[i + 1] + d_re[i + 2],
                                             d_im[i] + d_im[i + 1] + d_im[i + 2] }));
        return std::sqrt(best) / 3;
    }

    bool peaks_at(int start, float threshold, int reach) const
    {
        const float* const power = &d_power[d_before + start];
        if (!(*power > threshold * threshold * static_cast<float>(d_window * d_window)))
            return false;
        for (int distance = 1; distance <= reach; ++distance)
            if (power[-distance] >= *power || power[distance] > *power)
                return false;
        return true;
    }

private:
    int d_offset, d_lag, d_window;
    int d_before = 0;
    std::vector<float> d_re, d_im, d_power;
};

/// Looks for the short training field. A strong frame is also found by its long one alone, as a
/// squelch, a trigger or a slow gain control may have taken the short one.
class autocorrelation_detector : public packet_detector
{
public:
    void scan(const sample_window& samples,
              std::int64_t first,
              int count,
              std::vector<candidate>& found,
              float* metric) override
    {
        constexpr int long_reach = 3, fall = 6, field = 10;
        const int starts = count / short_period;
        d_short.measure(samples.at(first), short_reach, starts + field);
        d_long.measure(samples.at(first), short_reach, starts + short_reach);
        for (int i = 0; i < starts; ++i) {
            const std::int64_t start = first + std::int64_t{ i } * short_period;
            if (d_short.peaks_at(i, short_threshold, short_reach) &&
                d_short.at(i + fall) < fallen_share * d_short.at(i) && !is_second_short_field(i))
                found.push_back({ start, d_short.at(i) });
            else if (d_long.peaks_at(i, long_threshold, long_reach) &&
                     std::max(d_short.at(i), d_short.at(i + field)) <
                         most_short_share * d_long.at(i))
                found.push_back({ start, d_long.at(i) });
        }
        if (metric != nullptr)
            for (int i = 0; i < starts; ++i)
                std::fill_n(metric + i * short_period, short_period, d_short.at(i));
    }

private:
    static constexpr int short_reach = 4;

    bool is_second_short_field(int start) const
    {
        if (d_short.at(start) > half_field_metric || d_short.best_part_at(start) < clean_metric)
            return false;
        for (int near = start - short_reach; near <= start + short_reach; ++near)
            if (d_long.at(near) > least_clean_long_metric)
                return false;
        return true;
    }

    repetition d_short{ 0, short_period };
    repetition d_long{ short_field_end, fft_size };
};

} // namespace

std::unique_ptr<packet_detector> make_autocorrelation_detector()
{
    return std::make_unique<autocorrelation_detector>();
}

} // namespace gr::wlan::phy
