// SPDX-License-Identifier: GPL-3.0-or-later

#include "long_training.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Of the long symbol's parts, whose RMS is 0.71: those below this add more noise than signal.
constexpr float least_tap = 0.45F;
/// A path counts as the first from 7 dB under the strongest, well above the taps' side lobes.
constexpr float strong_path_share = 0.2F;
/// If the gain falls between the long symbols, the first and its prefix match as well as the two
/// do. A lag one symbol later is then tried too, if it has this share of the power.
constexpr float rival_share = 0.5F;

/// One part of the long symbol, rounded to -1, 0 and 1: the places to add, then those to subtract.
struct ternary_taps {
    explicit ternary_taps(bool imaginary)
    {
        for (const float sign : { 1.0F, -1.0F }) {
            added = static_cast<int>(offsets.size());
            for (int n = 0; n < fft_size; ++n)
                if (sign * (imaginary ? long_symbol()[n].imag() : long_symbol()[n].real()) >
                    least_tap)
                    offsets.push_back(n);
        }
    }

    void apply(const sample* in, int count, sample* out) const
    {
        kernels().signed_sums(in, offsets.data(), added, static_cast<int>(offsets.size()), count,
                              out);
    }

    std::vector<int> offsets;
    int added = 0;
};

/// Adds the two long symbols, correlates them with additions alone, and takes the first strong
/// path of the cluster with the most energy.
class first_path_timing : public symbol_timing
{
public:
    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        const std::int64_t first = tag.start_sample - lags_before;
        derotate(samples.at(first + long_symbol_start), tag, lags + 2 * fft_size, d_folded.data());
        for (int n = 0; n < lags + fft_size; ++n)
            d_folded[n] += d_folded[n + fft_size];
        d_real_taps.apply(d_folded.data(), lags, d_by_real.data());
        d_imaginary_taps.apply(d_folded.data(), lags, d_by_imaginary.data());

        path_powers power{};
        for (int n = 0; n < lags; ++n)
            power[n] = power_of({ d_by_real[n].real() + d_by_imaginary[n].imag(),
                                  d_by_real[n].imag() - d_by_imaginary[n].real() });
        if (trace != nullptr)
            fill(*trace, first, power);

        const int path = first_path(power);
        tag.start_sample = first + path;
        const bool is_frame = confirm_long_training(samples, tag);
        if (path + fft_size >= lags || power[path + fft_size] < rival_share * power[path])
            return is_frame;
        frame_tag later = tag;
        later.start_sample += fft_size;
        if (!confirm_long_training(samples, later) || later.timing_metric <= tag.timing_metric)
            return is_frame;
        tag = std::move(later);
        return true;
    }

private:
    static constexpr int lags = 128;
    static constexpr int lags_before = 56;
    static constexpr int cluster = 8;
    /// For each lag, and then zeros.
    using path_powers = std::array<float, lags + cluster>;

    static int first_path(const path_powers& power)
    {
        static constexpr int paths_in_cluster[cluster] = { 0, 1, 2, 3, 4, 5, 6, 7 };
        std::array<float, lags> energy;
        const float most =
            kernels().comb(power.data(), paths_in_cluster, cluster, lags, energy.data());
        const auto* const paths =
            power.data() +
            (std::find(energy.begin(), energy.end() - cluster, most) - energy.begin());
        const float strong = strong_path_share * *std::max_element(paths, paths + cluster);
        const auto* const path =
            std::find_if(paths, paths + cluster, [&](float value) { return value >= strong; });
        return std::min(static_cast<int>(path - power.data()), lags - 1);
    }

    void fill(metric_trace& trace, std::int64_t first, const path_powers& power) const
    {
        const auto taps =
            static_cast<float>(d_real_taps.offsets.size() + d_imaginary_taps.offsets.size());
        const float energy =
            kernels().correlate(d_folded.data(), d_folded.data(), lags + fft_size).real() *
            fft_size / (lags + fft_size);
        trace.first = first;
        trace.values.assign(power.begin(), power.begin() + lags);
        for (float& value : trace.values)
            value = energy > 0 ? std::min(value / (taps * energy), 1.0F) : 0;
    }

    const ternary_taps d_real_taps{ false }, d_imaginary_taps{ true };
    alignas(64) std::array<sample, lags + 2 * fft_size> d_folded;
    std::array<sample, lags> d_by_real, d_by_imaginary;
};

} // namespace

std::unique_ptr<symbol_timing> make_first_path_timing()
{
    return std::make_unique<first_path_timing>();
}

} // namespace gr::wlan::phy
