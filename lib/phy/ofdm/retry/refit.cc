// SPDX-License-Identifier: GPL-3.0-or-later

#include "refit.h"

#include "phy/kernels/kernels.h"
#include "phy/ofdm/channel/channel_estimate.h"
#include "phy/ofdm/channel/channel_smoother.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

using per_carrier = std::array<float, fft_size>;

/// Wrongly decoded bits raise a carrier's error too, so only this much over the usual counts,
constexpr float carrier_excess = 1.5F;
/// and so many standard deviations of its mean on top.
constexpr float carrier_deviations = 5;
/// A symbol that decoded wrongly has up to this many times the usual error; more is a burst.
constexpr float symbol_excess = 8;
/// What the first pass may have left: a turn per symbol, in radians squared, and a clock error.
constexpr double left_turn_variance = 1e-4, left_clock_spread = 15e-6;

void refit_channel(frame_tag& tag,
                   const field& data,
                   const symbol_grid& sent,
                   symbol* symbols,
                   carrier_values* weights)
{
    const tone_plan& tones = plan_of(data.carriers);
    // The training field counts as one more symbol, which agrees with the estimate in use.
    per_carrier re, im{}, energy;
    re.fill(1);
    energy.fill(1);
    for (int n = 0; n < data.symbols; ++n)
        for (int i = 0; i < fft_size; ++i) {
            re[i] += symbols[n].re[i] * sent[n].re[i] + symbols[n].im[i] * sent[n].im[i];
            im[i] += symbols[n].im[i] * sent[n].re[i] - symbols[n].re[i] * sent[n].im[i];
            energy[i] += sent[n].re[i] * sent[n].re[i] + sent[n].im[i] * sent[n].im[i];
        }

    symbol gain, factor;
    for (int i = 0; i < fft_size; ++i) {
        gain.set(i, 0);
        factor.set(i, 0);
    }
    for (std::size_t k = 0; k < tones.used.size(); ++k) {
        const int i = tones.used[k];
        gain.set(i, tag.csi[k] * sample(re[i], im[i]) / energy[i]);
    }
    const float noise = tag.noise_power * static_cast<float>(tones.used.size()) / fft_size;
    if (tag.header.smoothing) [[maybe_unused]]
        const channel_smoother smoothed(gain, data.carriers,
                                        noise / static_cast<float>(data.symbols + 1), 0);

    per_carrier change{};
    for (std::size_t k = 0; k < tones.used.size(); ++k) {
        const int i = tones.used[k];
        if (!(power_of(gain.get(i)) > 1e-6F * noise && power_of(tag.csi[k]) > 1e-6F * noise))
            continue;
        const sample ratio = tag.csi[k] / gain.get(i);
        factor.set(i, ratio);
        change[i] = 1 / power_of(ratio);
        tag.csi[k] = gain.get(i);
    }
    kernels().scale(symbols, data.symbols, factor);
    for (int n = 0; n < data.symbols; ++n)
        for (int i = 0; i < fft_size; ++i)
            weights[n][i] *= change[i];
}

/// Lowers the weight of carriers and symbols that are plainly noisier than the rest: a spur, a
/// burst.
void refit_noise(const field& data,
                 const symbol_grid& sent,
                 const symbol* symbols,
                 carrier_values* weights)
{
    const std::vector<int>& used = plan_of(data.carriers).used;
    const auto carriers = static_cast<float>(used.size()), count = static_cast<float>(data.symbols);
    per_carrier by_carrier{};
    std::vector<float> by_symbol(data.symbols);
    for (int n = 0; n < data.symbols; ++n) {
        std::array<float, 8> parts{};
        for (int first = 0; first < fft_size; first += 8)
            for (int lane = 0; lane < 8; ++lane) {
                const int i = first + lane;
                const float re = symbols[n].re[i] - sent[n].re[i];
                const float im = symbols[n].im[i] - sent[n].im[i];
                const float error = (re * re + im * im) * weights[n][i];
                by_carrier[i] += error;
                parts[lane] += error;
            }
        for (const float part : parts)
            by_symbol[n] += part / carriers;
    }
    std::vector<float> sorted = by_symbol;
    std::nth_element(sorted.begin(), sorted.begin() + data.symbols / 2, sorted.end());
    const float usual = sorted[data.symbols / 2];
    if (!(usual > 0))
        return;

    const auto discount = [&](float error, float terms) {
        return error > usual * (carrier_excess + carrier_deviations / std::sqrt(terms))
                   ? usual / error
                   : 1;
    };
    for (float& error : by_carrier)
        error = discount(error / count, count);
    for (int n = 0; n < data.symbols; ++n) {
        const float overall =
            by_symbol[n] > symbol_excess * usual ? symbol_excess * usual / by_symbol[n] : 1;
        for (int i = 0; i < fft_size; ++i)
            weights[n][i] *= by_carrier[i] * overall;
    }
}

} // namespace

void refitter::run(frame_tag& tag,
                   const field& data,
                   const symbol_grid& sent,
                   symbol* symbols,
                   carrier_values* weights)
{
    refit_phase(tag, data, sent, symbols, weights);
    refit_channel(tag, data, sent, symbols, weights);
    refit_noise(data, sent, symbols, weights);
}

void refitter::refit_phase(frame_tag& tag,
                           const field& data,
                           const symbol_grid& sent,
                           symbol* symbols,
                           const carrier_values* weights)
{
    constexpr int band = fft_size / phase_fit::tones;
    d_fit.views.resize(data.symbols);
    for (int n = 0; n < data.symbols; ++n) {
        per_carrier re, im;
        for (int i = 0; i < fft_size; ++i) {
            re[i] = (symbols[n].re[i] * sent[n].re[i] + symbols[n].im[i] * sent[n].im[i]) *
                    weights[n][i];
            im[i] = (symbols[n].im[i] * sent[n].re[i] - symbols[n].re[i] * sent[n].im[i]) *
                    weights[n][i];
        }
        phase_fit::view sums{};
        for (int i = 0; i < band; ++i)
            for (int b = 0; b < phase_fit::tones; ++b)
                sums[b] += sample(re[b * band + i], im[b * band + i]);
        d_fit.views[n] = sums;
    }

    phase_fit::setting given{};
    given.spacing = fft_size + data.prefix;
    given.first_time = given.spacing;
    given.turn_variance = left_turn_variance;
    given.clock_variance = left_clock_spread * left_clock_spread;
    for (int i = 0; i < fft_size; ++i) {
        const float weight = weights[data.symbols / 2][i];
        given.snr[i / band] += weight;
        given.carriers[i / band] += weight * static_cast<float>(i - centre);
    }
    for (int b = 0; b < phase_fit::tones; ++b)
        given.carriers[b] /= given.snr[b] + 1e-9F;

    d_fit.run(given);
    kernels().turn(symbols, data.symbols, d_fit.corrections.data(), d_fit.slopes.data());
    tag.residual_cfo_hz += d_fit.turn / given.spacing * tag.bandwidth_hz / two_pi;
    tag.clock_ppm += d_fit.clock * 1e6;
}

} // namespace gr::wlan::phy
