// SPDX-License-Identifier: GPL-3.0-or-later

#include "finder.h"

#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy::dsss {
namespace {

/// Of a spectrum. With one in each of the detector's intervals, one lies within any preamble.
constexpr double spectrum_us = 32;
/// Bins are summed over slabs of this width, in which the pattern hardly changes.
constexpr double slab_mhz = 0.25;
/// The pattern is taken this far from the carrier, and a carrier this far inside the stream.
constexpr double pattern_mhz = 7, edge_mhz = 2;
/// Noise gives 1, and passes once in some seconds at 80 Msps. The weakest frames give 40.
constexpr float fit_threshold = 16;

/// A signal fits the pattern in part up to its main lobe's edge,
constexpr double lobe_hz = 12e6;
/// and more weakly for as long as the pattern reaches that.
constexpr double skirt_hz = 18.5e6;
constexpr float skirt_share = 0.1F;
/// Its side lobes repeat the pattern at each multiple of the chip rate.
constexpr double repeat_tolerance_hz = 0.6e6;

/// The spectrum of a Barker symbol of square chips.
std::complex<double> symbol_spectrum(double mhz)
{
    std::complex<double> sum;
    for (int chip = 0; chip < barker_chips; ++chip)
        sum += 1.0 * barker_code[chip] * std::polar(1.0, -two_pi * mhz * chip / barker_chips);
    const double angle = pi * mhz / barker_chips;
    return angle == 0 ? sum : sum * (std::sin(angle) / angle);
}

} // namespace

finder::finder(double input_rate_hz, std::int64_t first_sample)
    : d_ratio(input_rate_hz / sample_rate_hz),
      d_fft(long_fft::size_near(spectrum_us * input_rate_hz / 1e6), 128),
      d_mhz_bins(1e6 / input_rate_hz * d_fft.size()),
      d_slab_bins(static_cast<int>(std::lround(slab_mhz * d_mhz_bins))),
      d_slabs(d_fft.size() / d_slab_bins / 4 * 4),
      d_slab_hz(1e6 * d_slab_bins / d_mhz_bins),
      d_pattern(4 * std::lround(pattern_mhz * 1e6 / d_slab_hz / 2)),
      d_products(d_slabs + d_pattern.size()),
      d_coherences(d_products.size()),
      d_fits(d_slabs),
      d_strengths(d_slabs),
      d_re(d_fft.size()),
      d_im(d_fft.size()),
      d_powers(d_fft.size()),
      d_start(ceil_to(first_sample, detector::interval))
{
    const auto middle = static_cast<int>(d_pattern.size()) / 2;
    float energy = 0;
    for (int n = 0; n < 2 * middle; ++n) {
        const double mhz = (n - middle) * d_slab_hz / 1e6;
        d_pattern[n] = symbol_spectrum(mhz + 0.5) * std::conj(symbol_spectrum(mhz - 0.5));
        energy += power_of(d_pattern[n]);
    }
    for (sample& each : d_pattern)
        each *= std::sqrt(static_cast<float>(d_slab_bins) / energy);
}

const std::vector<finder::sighting>&
finder::scan(const sample_window& stream, std::int64_t end, bool is_wanted)
{
    d_sightings.clear();
    for (;; d_start += detector::interval) {
        const auto first = static_cast<std::int64_t>(static_cast<double>(d_start) * d_ratio);
        if (first + d_fft.size() > end)
            return d_sightings;
        if (is_wanted && measure(d_fft.centred(stream.at(first))) > fit_threshold)
            examine();
    }
}

/// Fills the products and the fits, and returns the best fit.
float finder::measure(split_span bins)
{
    // 1 MHz up lies between two bins, which have opposite signs as the window starts at 0.
    const int whole = static_cast<int>(d_mhz_bins), count = d_slabs * d_slab_bins;
    const auto fraction = static_cast<float>(d_mhz_bins - whole);
    const float norm = 1 / std::hypot(fraction, 1 - fraction);
    const kernel_set& simd = kernels();
    simd.shifted_products(bins + (-count / 2 - whole / 2), whole, (1 - fraction) * norm,
                          -fraction * norm, (count + 7) / 8 * 8, { d_re.data(), d_im.data() },
                          d_powers.data());

    const std::size_t lead = d_pattern.size() / 2;
    for (int slab = 0; slab < d_slabs; ++slab) {
        sample product;
        float power = 0;
        for (int bin = slab * d_slab_bins; bin < (slab + 1) * d_slab_bins; ++bin) {
            product += sample(d_re[bin], d_im[bin]);
            power += d_powers[bin];
        }
        d_products[lead + slab] = product;
        // So a strong neighbour weighs no more than noise does.
        d_coherences[lead + slab] = power > 0 ? product * (2 / power) : 0;
    }
    simd.correlate_each(d_coherences.data(), 1, d_pattern.data(),
                        static_cast<int>(d_pattern.size()), d_slabs, d_fits.data());
    float best = 0;
    for (const sample fit : d_fits)
        best = std::max(best, power_of(fit));
    return best;
}

/// Takes the centres that fit, the strongest first.
void finder::examine()
{
    kernels().correlate_each(d_products.data(), 1, d_pattern.data(),
                             static_cast<int>(d_pattern.size()), d_slabs, d_strengths.data());
    std::vector<peak> fitting;
    for (int slab = 0; slab < d_slabs; ++slab) {
        const double offset_hz = (slab + 0.5 - d_slabs / 2.0) * d_slab_hz;
        if (const float strength = std::abs(d_strengths[slab]);
            power_of(d_fits[slab]) > fit_threshold && std::isfinite(strength) &&
            std::abs(offset_hz) < d_ratio * sample_rate_hz / 2 - edge_mhz * 1e6)
            fitting.push_back({ offset_hz, strength });
    }
    std::stable_sort(fitting.begin(), fitting.end(),
                     [](const peak& a, const peak& b) { return a.strength > b.strength; });
    d_peaks.clear();
    for (const peak& tried : fitting) {
        if (is_echo_of_stronger(tried))
            continue;
        const auto repeats = [&](const peak& stronger) {
            return tried.strength < skirt_share * stronger.strength &&
                   std::abs(std::remainder(tried.offset_hz - stronger.offset_hz, chip_rate_hz)) <
                       repeat_tolerance_hz;
        };
        if (std::none_of(d_peaks.begin(), d_peaks.end(), repeats))
            d_sightings.push_back({ d_start - detector::interval, tried.offset_hz });
        d_peaks.push_back(tried);
    }
}

bool finder::is_echo_of_stronger(const peak& tried) const
{
    return std::any_of(d_peaks.begin(), d_peaks.end(), [&](const peak& stronger) {
        const bool is_weak = tried.strength < skirt_share * stronger.strength;
        return std::abs(tried.offset_hz - stronger.offset_hz) < (is_weak ? skirt_hz : lobe_hz);
    });
}

} // namespace gr::wlan::phy::dsss
