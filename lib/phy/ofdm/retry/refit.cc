// SPDX-License-Identifier: GPL-3.0-or-later

#include "refit.h"

#include "phy/ofdm/channel/channel_estimate.h"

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
    const channel_estimate before = recorded_channel(tag, data);
    channel_estimate after = before;
    const int tiles = data.tiles(), rows = data.symbols * tiles;
    for (int t = 0; t < tiles; ++t) {
        // The training field counts as one more symbol, which agrees with the estimate in use.
        per_carrier re, im{}, energy;
        re.fill(1);
        energy.fill(1);
        for (int n = t; n < rows; n += tiles)
            for (int i = 0; i < fft_size; ++i) {
                re[i] += symbols[n].re[i] * sent[n].re[i] + symbols[n].im[i] * sent[n].im[i];
                im[i] += symbols[n].im[i] * sent[n].re[i] - symbols[n].re[i] * sent[n].im[i];
                energy[i] += sent[n].re[i] * sent[n].re[i] + sent[n].im[i] * sent[n].im[i];
            }
        for (int i = 0; i < fft_size; ++i)
            after.gain[0][t].set(i, before.gain[0][t].get(i) * sample(re[i], im[i]) / energy[i]);
    }
    after.smooth(data, data.symbols + 1, 0);
    replace_csi(tag, after, data);

    wide_symbol factor;
    for (int t = 0; t < tiles; ++t) {
        per_carrier change;
        for (int i = 0; i < fft_size; ++i) {
            const sample old_gain = before.gain[0][t].get(i), gain = after.gain[0][t].get(i);
            const bool is_used =
                std::min(power_of(old_gain), power_of(gain)) > 1e-6F * after.noise[t];
            factor[t].set(i, is_used ? old_gain / gain : 0);
            change[i] = is_used ? power_of(gain) / power_of(old_gain) : 0;
        }
        for (int n = t; n < rows; n += tiles)
            for (int i = 0; i < fft_size; ++i)
                weights[n][i] *= change[i];
    }
    scale_symbols(symbols, tiles, data.symbols, factor.data());
}

/// Lowers the weight of carriers and symbols that are plainly noisier than the rest: a spur, a
/// burst.
void refit_noise(const field& data,
                 const symbol_grid& sent,
                 const symbol* symbols,
                 carrier_values* weights)
{
    const int tiles = data.tiles(), rows = data.symbols * tiles;
    const auto count = static_cast<float>(data.symbols);
    const auto carriers =
        static_cast<float>(plan_of(data.carriers).used.size()) / static_cast<float>(tiles);
    std::array<per_carrier, most_tiles> by_carrier{};
    std::vector<float> by_symbol(rows); // for each of its tiles
    for (int n = 0; n < rows; ++n) {
        per_carrier& own = by_carrier[n % tiles];
        std::array<float, 8> parts{};
        for (int first = 0; first < fft_size; first += 8)
            for (int lane = 0; lane < 8; ++lane) {
                const int i = first + lane;
                const float re = symbols[n].re[i] - sent[n].re[i];
                const float im = symbols[n].im[i] - sent[n].im[i];
                const float error = (re * re + im * im) * weights[n][i];
                own[i] += error;
                parts[lane] += error;
            }
        for (const float part : parts)
            by_symbol[n] += part / carriers;
    }
    std::vector<float> sorted = by_symbol;
    std::nth_element(sorted.begin(), sorted.begin() + rows / 2, sorted.end());
    const float usual = sorted[rows / 2];
    if (!(usual > 0))
        return;

    const auto discount = [&](float error, float terms) {
        return error > usual * (carrier_excess + carrier_deviations / std::sqrt(terms))
                   ? usual / error
                   : 1;
    };
    for (int t = 0; t < tiles; ++t)
        for (float& error : by_carrier[t])
            error = discount(error / count, count);
    for (int n = 0; n < rows; ++n) {
        const float overall =
            by_symbol[n] > symbol_excess * usual ? symbol_excess * usual / by_symbol[n] : 1;
        for (int i = 0; i < fft_size; ++i)
            weights[n][i] *= by_carrier[n % tiles][i] * overall;
    }
}

} // namespace

void refitter::run(frame_tag& tag,
                   const field& data,
                   const symbol_grid& sent,
                   symbol* symbols,
                   carrier_values* weights)
{
    if (data.space_time_streams == 2) {
        refit_stbc(tag, data, sent, symbols, weights);
    } else {
        refit_phase(tag, data, sent, symbols, weights);
        refit_channel(tag, data, sent, symbols, weights);
    }
    refit_noise(data, sent, symbols, weights);
}

void refitter::refit_phase(frame_tag& tag,
                           const field& data,
                           const symbol_grid& sent,
                           symbol* symbols,
                           const carrier_values* weights)
{
    fit_phase_to_points(tag, data, sent, symbols, weights, d_fit);
    turn_symbols(symbols, data.tiles(), data.symbols, d_fit.corrections.data(),
                 d_fit.slopes.data());
}

void fit_phase_to_points(frame_tag& tag,
                         const field& data,
                         const symbol_grid& sent,
                         const symbol* symbols,
                         const carrier_values* weights,
                         phase_fit& fit)
{
    // The carriers are summed in four bands, of one or more quarters of a tile.
    constexpr int bands = 4, quarter = fft_size / bands;
    const int tiles = data.tiles();
    fit.views.assign(data.symbols, {});
    for (int n = 0; n < data.symbols * tiles; ++n) {
        per_carrier re, im;
        for (int i = 0; i < fft_size; ++i) {
            re[i] = (symbols[n].re[i] * sent[n].re[i] + symbols[n].im[i] * sent[n].im[i]) *
                    weights[n][i];
            im[i] = (symbols[n].im[i] * sent[n].re[i] - symbols[n].re[i] * sent[n].im[i]) *
                    weights[n][i];
        }
        std::array<sample, bands> sums{};
        for (int i = 0; i < quarter; ++i)
            for (int q = 0; q < bands; ++q)
                sums[q] += sample(re[q * quarter + i], im[q * quarter + i]);
        for (int q = 0; q < bands; ++q)
            fit.views[n / tiles][(n % tiles * bands + q) / tiles] += sums[q];
    }

    phase_fit::setting given{};
    given.fft_points = data.fft_points();
    given.tones = bands;
    given.spacing = data.fft_points() + data.prefix;
    given.first_time = given.spacing;
    given.turn_variance = left_turn_variance;
    given.clock_variance = left_clock_spread * left_clock_spread;
    for (const auto& [carrier, t, i] : plan_of(data.carriers).used) {
        const int row = data.symbols / 2 * tiles + t, band = (t * fft_size + i) / (quarter * tiles);
        const float snr = weights[row][i] * power_of(sent[row].get(i));
        given.snr[band] += snr;
        given.carriers[band] += snr * static_cast<float>(carrier);
    }
    for (int b = 0; b < bands; ++b)
        given.carriers[b] /= given.snr[b] + 1e-9F;
    fit.run(given);
    tag.residual_cfo_hz += fit.turn / given.spacing * tag.bandwidth_hz / two_pi;
    tag.clock_ppm += fit.clock * 1e6;
}

} // namespace gr::wlan::phy
