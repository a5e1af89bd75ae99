// SPDX-License-Identifier: GPL-3.0-or-later

#include "papers.h"
#include "preamble_tools.h"

#include <algorithm>

/// Detection, carrier offset and timing from one correlation, set up for either preamble.
namespace gr::wlan::phy {
namespace {

/// How far from a candidate the timing looks.
constexpr int timing_reach = 48;

struct repeats {
    /// For each of `count` starts, how the preamble's first 160 samples repeat.
    repeats(preamble_kind kind, const sample* x, int count) : sums(count), level(count)
    {
        if (kind == preamble_kind::ieee802_11) {
            sums = autocorrelation(x, count, half, half);
            level = energy(x, count, 2 * half);
            return;
        }
        // The signs between neighbouring blocks of A, -A, A, -A, -A and s, s, s, s, -s.
        constexpr std::array<float, 9> signs{ -1, -1, -1, 1, 0, 1, 1, 1, -1 };
        const int span = count + 8 * short_period;
        const std::vector<sample> pairs = autocorrelation(x, span, short_period, short_period);
        const std::vector<float> levels = energy(x, span, 2 * short_period);
        for (int n = 0; n < count; ++n) {
            sample fields[2];
            for (std::size_t block = 0; block < signs.size(); ++block) {
                fields[block / 5] += signs[block] * pairs[n + block * short_period];
                level[n] += std::abs(signs[block]) * levels[n + block * short_period];
            }
            // B's signs are the opposite of A's, so each alone would pass for the other.
            sums[n] = unit(fields[0] + fields[1]) * 2.0F *
                      std::min(std::abs(fields[0]), std::abs(fields[1]));
        }
    }

    /// The normalised correlation, from 0 to 1.
    float match(int n) const { return level[n] > 0 ? power_of(2.0F * sums[n] / level[n]) : 0; }
    /// The squared error between the repeats, once their turn is taken out.
    float error(int n) const { return level[n] - 2 * std::abs(sums[n]); }

    int least_error(int first, int end) const
    {
        int best = first;
        for (int n = first; n < end; ++n)
            if (error(n) < error(best))
                best = n;
        return best;
    }

    static constexpr int half = short_field_end / 2;
    std::vector<sample> sums;
    std::vector<float> level;
};

class pionteck_detector : public packet_detector
{
public:
    explicit pionteck_detector(preamble_kind kind) : d_kind(kind) {}

    void scan(const sample_window& samples,
              std::int64_t first,
              int count,
              std::vector<candidate>& found,
              float* metric) override
    {
        // A crossing opens a search of 96 places, unless there was one in the 96 before.
        constexpr int searched = 96, before = 2 * searched;
        const repeats seen(d_kind, samples.at(first - before), before + count + searched);
        for (int n = 0, quiet = 0; n < before + count; ++n) {
            const bool crosses = seen.match(n) > pionteck_threshold;
            if (crosses && quiet >= searched)
                if (const int start = seen.least_error(n, n + searched);
                    start >= before && start < before + count)
                    found.push_back({ first + start - before, seen.match(start) });
            quiet = crosses ? 0 : quiet + 1;
            if (metric != nullptr && n >= before)
                metric[n - before] = seen.match(n);
        }
    }

private:
    preamble_kind d_kind;
};

class pionteck_estimator : public cfo_estimator
{
public:
    explicit pionteck_estimator(preamble_kind kind) : d_kind(kind) {}

    void estimate(const sample_window& samples, frame_tag& tag) override
    {
        const sample* const x = samples.at(tag.start_sample);
        const sample turn = repeats(d_kind, x, 1).sums[0];
        if (d_kind == preamble_kind::hiperlan2) {
            tag.cfo_hz = offset_hz(turn, short_period, tag);
            return;
        }
        const sample coarse =
            autocorrelation(x, 1, short_period, short_field_end - short_period)[0];
        tag.cfo_hz = resolve_hz(offset_hz(turn, repeats::half, tag), repeats::half,
                                offset_hz(coarse, short_period, tag), tag);
    }

private:
    preamble_kind d_kind;
};

class pionteck_timing : public symbol_timing
{
public:
    explicit pionteck_timing(preamble_kind kind) : d_kind(kind) {}

    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        constexpr int reach = timing_reach, count = 2 * reach;
        const repeats seen(d_kind, samples.at(tag.start_sample - reach), count);
        std::vector<float> errors(count);
        for (int n = 0; n < count; ++n)
            errors[n] = seen.error(n);
        return conclude(samples, tag, seen.least_error(0, count) - reach - edge_margin, errors,
                        -reach, trace);
    }

private:
    preamble_kind d_kind;
};

} // namespace

bool is_near_broadcast(const sample_window& samples, std::int64_t start)
{
    const repeats seen(preamble_kind::hiperlan2, samples.at(start - timing_reach),
                       2 * timing_reach);
    for (int n = 0; n < 2 * timing_reach; ++n)
        if (seen.match(n) > pionteck_threshold)
            return true;
    return false;
}

std::unique_ptr<packet_detector> make_pionteck_detector(preamble_kind kind)
{
    return std::make_unique<pionteck_detector>(kind);
}

std::unique_ptr<cfo_estimator> make_pionteck_estimator(preamble_kind kind)
{
    return std::make_unique<pionteck_estimator>(kind);
}

std::unique_ptr<symbol_timing> make_pionteck_timing(preamble_kind kind)
{
    return std::make_unique<pionteck_timing>(kind);
}

} // namespace gr::wlan::phy
