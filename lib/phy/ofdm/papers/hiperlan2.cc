// SPDX-License-Identifier: GPL-3.0-or-later

#include "papers.h"
#include "phy/kernels/numeric.h"
#include "phy/ofdm/sync/long_training.h"
#include "preamble_tools.h"

#include <algorithm>

/// HiperLAN/2's downlink bursts, beside the broadcast bursts of pionteck_sync.cc. Such a burst has
/// only the long field. Its start is given as if the 160 samples of the other fields came first.
namespace gr::wlan::phy {
namespace {

/// How far from its place a long field's repetition may peak, with a payload just before it.
constexpr int downlink_reach = 32;

class hiperlan2_detector : public packet_detector
{
public:
    void scan(const sample_window& samples,
              std::int64_t first,
              int count,
              std::vector<candidate>& found,
              float* metric) override
    {
        const auto known = static_cast<std::ptrdiff_t>(found.size());
        d_broadcast->scan(samples, first, count, found, metric);
        const std::vector<float> match = long_field_match(
            samples.at(first - downlink_reach + short_field_end), count + 2 * downlink_reach);
        for (int n = 0; n < count; ++n) {
            const int middle = n + downlink_reach;
            if (match[middle] > pionteck_threshold &&
                index_of_largest(match, n, middle + downlink_reach + 1) == middle &&
                !is_near_broadcast(samples, first + n))
                found.push_back({ first + n, match[middle] });
        }
        std::sort(found.begin() + known, found.end(), [](const candidate& a, const candidate& b) {
            return a.start_sample < b.start_sample;
        });
    }

private:
    /// The normalised correlation, squared, of 96 samples with those 64 later.
    static std::vector<float> long_field_match(const sample* x, int count)
    {
        constexpr int window = long_field_end - short_field_end - fft_size;
        const std::vector<sample> sums = autocorrelation(x, count, fft_size, window);
        const std::vector<float> levels = energy(x, count + fft_size, window);
        std::vector<float> match(count);
        for (int n = 0; n < count; ++n)
            if (const float level = levels[n] + levels[n + fft_size]; level > 0)
                match[n] = power_of(2.0F * sums[n] / level);
        return match;
    }

    std::unique_ptr<packet_detector> d_broadcast = make_pionteck_detector(preamble_kind::hiperlan2);
};

/// A downlink burst takes its carrier offset and its time slots from the last broadcast burst.
class hiperlan2_timing : public symbol_timing
{
public:
    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        frame_tag broadcast = tag;
        if (d_broadcast->locate(samples, broadcast, trace) &&
            is_near_broadcast(samples, tag.start_sample)) {
            tag = broadcast;
            d_last = { tag.start_sample, tag.cfo_hz };
            return true;
        }
        const std::int64_t elapsed = d_last ? tag.start_sample - d_last->start : 0;
        if (elapsed <= 0 || elapsed >= mac_frame)
            return false;

        // The slot of the burst is in the broadcast's payload, so the long field has to tell.
        tag.cfo_hz = d_last->cfo_hz;
        const auto first = static_cast<int>(ceil_to(elapsed - downlink_reach, slot) - elapsed);
        std::vector<float> metric(std::size_t{ 2 } * downlink_reach);
        for (int n = 0; n < 2 * downlink_reach; n += slot) {
            frame_tag tried = tag;
            tried.start_sample += first + n;
            metric[n] = confirm_long_training(samples, tried) ? tried.timing_metric : 0;
        }
        return conclude(samples, tag, first + index_of_largest(metric, 0, 2 * downlink_reach),
                        metric, first, trace);
    }

private:
    /// A broadcast burst comes every 2 ms, and the others start a multiple of 400 ns after it.
    static constexpr int mac_frame = 40000, slot = 8;

    struct synchronization {
        std::int64_t start;
        double cfo_hz;
    };

    std::unique_ptr<symbol_timing> d_broadcast = make_pionteck_timing(preamble_kind::hiperlan2);
    std::optional<synchronization> d_last;
};

} // namespace

std::unique_ptr<packet_detector> make_hiperlan2_detector()
{
    return std::make_unique<hiperlan2_detector>();
}

std::unique_ptr<symbol_timing> make_hiperlan2_timing()
{
    return std::make_unique<hiperlan2_timing>();
}

} // namespace gr::wlan::phy
