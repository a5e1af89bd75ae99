// SPDX-License-Identifier: GPL-3.0-or-later

#include "papers.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/channel/channel_estimate.h"
#include "phy/ofdm/default_methods.h"
#include "phy/ofdm/demap/evm.h"

#include <algorithm>

/// Soft bits with no division for each carrier.
namespace gr::wlan::phy {
namespace {

/// Y * conj(H) is Y/H times the weight that the soft bits need anyway.
class division_free_equalizer : public equalizer
{
public:
    void equalize(frame_tag& tag, grid<symbol>& symbols, grid<carrier_values>& weights) override
    {
        // The paper has no STBC.
        if (tag.layout.back().space_time_streams > 1) {
            d_for_stbc->equalize(tag, symbols, weights);
            return;
        }
        symbols.expect_shape(symbol_count(tag.layout), 1);
        weights.resize_as(symbols);
        tag.weighted = true;
        tag.followed = false;
        const tile_noise noise = training_noise(symbols.data(), 1);
        const float per_noise = 1 / noise[0];
        for_each_training(tag.layout, [&](const trained_span& span) {
            const field& training = span.training;
            const int first = span.training.first_symbol, end = span.end;
            const channel_estimate channel =
                estimate_channel(&symbols[first], training, noise, false);
            record_channel(tag, channel, &symbols[first], training);
            const symbol& gain = channel.gain[0][0];
            symbol factor;
            for (int i = 0; i < fft_size; ++i) {
                factor.set(i, std::conj(gain.get(i)) * per_noise);
                weights[first][i] = power_of(gain.get(i)) * per_noise;
            }
            kernels().scale(&symbols[first], end - first, factor);
            std::fill(weights.data() + first + 1, weights.data() + end, weights[first]);
        });
    }

private:
    std::unique_ptr<equalizer> d_for_stbc = make_least_squares_equalizer();
};

/// Tosato and Bisaglia's ratios: each bit's is the distance to its nearest boundary.
class simplified_demapper : public soft_demapper
{
public:
    explicit simplified_demapper(soft_rule rule) : d_rule(rule) {}

    void demap(frame_tag& tag,
               const grid<symbol>& symbols,
               const grid<carrier_values>& weights,
               soft_grid& soft) override
    {
        tag.evm_db = measure_evm_db(tag, symbols, weights);
        soft.resize(soft_row_count(tag.layout));
        carrier_values* rows = soft.data();
        for_each_field(tag.layout, [&](const field& part, int first) {
            const int bits = bits_per_carrier(part.modulation);
            for (int n = first; part.has_bits() && n < first + part.symbols; ++n, rows += bits) {
                const symbol& z = symbols[n];
                fill(part.modulation == modulation::qbpsk ? z.im : z.re, weights[n], tag.weighted,
                     part, rows);
                if (bits > 1)
                    fill(z.im, weights[n], tag.weighted, part, rows + bits / 2);
            }
        });
    }

private:
    void fill(const carrier_values& axis,
              const carrier_values& weights,
              bool weighted,
              const field& part,
              carrier_values* rows) const
    {
        const int bits = (bits_per_carrier(part.modulation) + 1) / 2;
        const float step = level_step(part.modulation);
        for (int i = 0; i < fft_size; ++i) {
            float distance = weighted ? axis[i] : axis[i] * weights[i];
            for (int bit = 0; bit < bits; ++bit) {
                rows[bit][i] = ratio(distance, weights[i], step);
                distance = static_cast<float>(1 << (bits - bit - 1)) * step * weights[i] -
                           std::abs(distance);
            }
        }
    }

    /// The two rules that know nothing of the channel give a clean bit a ratio of about 8.
    float ratio(float distance, float weight, float step) const
    {
        if (d_rule == soft_rule::simplified || !(weight > 0))
            return 4 * step * distance;
        if (d_rule == soft_rule::hard)
            return distance > 0 ? 8 : -8;
        return 8 * distance / (weight * step);
    }

    soft_rule d_rule;
};

} // namespace

std::unique_ptr<equalizer> make_division_free_equalizer()
{
    return std::make_unique<division_free_equalizer>();
}

std::unique_ptr<soft_demapper> make_simplified_demapper(soft_rule rule)
{
    return std::make_unique<simplified_demapper>(rule);
}

} // namespace gr::wlan::phy
