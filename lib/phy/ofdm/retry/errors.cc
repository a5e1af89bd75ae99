// SPDX-License-Identifier: GPL-3.0-or-later

#include "errors.h"

#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/tiles.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// In symbols. The shortest frame has six.
constexpr int error_interval = 5;
/// The channel estimate is in doubt if all errors are over this share of the frame's power, and
/// this many times the noise.
constexpr float doubtful_share = 2.5e-3F, doubtful_excess = 1.5F;
/// To tell that estimate's error from the rest.
constexpr int fewest_measures = 3, most_symbols_averaged = 48;

/// The sum of the data carriers' errors, without what is high on a few of them only. That is narrow
/// interference, and no frame to look for.
float broad_sum(const carrier_values& errors, const tile_plan& tones)
{
    // Over the noise in the preamble; and over the mean, which noise loses a tenth by.
    constexpr float usual_error = 2, clip_ratio = 2.5F;
    constexpr int rounds = 3;
    const auto count = static_cast<float>(tones.data.size());
    float sum = sum_over(tones.data_mask, [&](int i) { return errors[i]; });
    for (int round = 0; round < rounds && sum > usual_error * count; ++round) {
        const float most = clip_ratio * sum / count;
        sum = sum_over(tones.data_mask, [&](int i) { return std::min(errors[i], most); });
    }
    return sum;
}

/// One tile of an equalized symbol, and the nearest points.
struct decision {
    decision(const frame_tag& tag,
             const symbol& carriers,
             const carrier_values& weights,
             modulation kind)
        : seen(carriers)
    {
        if (tag.weighted)
            remove_weights(seen, weights);
        kernels().slice(seen, kind, nearest);
    }

    symbol seen, nearest;
};

/// Each carrier's gain that equalizing has left, over symbols from all of the field.
wide_symbol gains_left(const frame_tag& tag,
                       const placed_field& data,
                       const grid<symbol>& symbols,
                       const grid<carrier_values>& weights)
{
    const int count = std::min(data.symbols, most_symbols_averaged);
    wide_symbol gains;
    for (int t = 0; t < data.tiles(); ++t) {
        symbol sums[2];
        for (int i = 0; i < fft_size; ++i)
            for (symbol& sum : sums)
                sum.set(i, 0);
        for (int n = 0; n < count; ++n) {
            const int row = data.first_symbol + n * data.symbols / count;
            const decision made(tag, (&symbols[row])[t], (&weights[row])[t], data.modulation);
            kernels().add_products(&made.seen, &made.nearest, 1, 1, &sums[0]);
            kernels().add_products(&made.nearest, &made.nearest, 1, 1, &sums[1]);
        }
        for (int i = 0; i < fft_size; ++i)
            gains[t].set(i, sums[0].get(i) / sums[1].re[i]);
    }
    return gains;
}

} // namespace

std::vector<replica::error> measure_errors(const frame_tag& tag,
                                           const grid<symbol>& symbols,
                                           const grid<carrier_values>& weights)
{
    const placed_field data = data_field(tag.layout).value();
    const tone_plan& tones = plan_of(data.carriers);
    std::vector<replica::error> errors;
    errors.reserve(data.symbols / error_interval + 2);
    const auto measure = [&](const wide_symbol* gains) {
        errors.assign(1, { long_symbol_start + fft_size, tag.noise_power });
        for (int n = (data.symbols - 1) % error_interval; n < data.symbols; n += error_interval) {
            const int row = data.first_symbol + n;
            float sum = 0;
            for (int t = 0; t < data.tiles(); ++t) {
                const carrier_values& snr = (&weights[row])[t];
                decision made(tag, (&symbols[row])[t], snr, data.modulation);
                if (gains != nullptr)
                    kernels().scale(&made.nearest, 1, (*gains)[t]);
                carrier_values own;
                for (int i = 0; i < fft_size; ++i)
                    own[i] = power_of(made.seen.get(i) - made.nearest.get(i)) * snr[i];
                sum += broad_sum(own, tones.tiles[t]);
            }
            errors.push_back({ data.offset_of(n) / data.tiles() + fft_size / 2,
                               sum / static_cast<float>(tones.data.size()) * tag.noise_power });
        }
    };
    measure(nullptr);

    // A frame under the training field spoils all symbols alike, and so hides where it ends. It
    // need not show as noise there, as it may repeat just as the training does.
    const auto is_high = [&](const replica::error& each) {
        return each.power > std::max(doubtful_share * tag.power, doubtful_excess * tag.quiet_power);
    };
    if (errors.size() > fewest_measures && std::all_of(errors.begin() + 1, errors.end(), is_high)) {
        const wide_symbol gains = gains_left(tag, data, symbols, weights);
        measure(&gains);
    }
    return errors;
}

} // namespace gr::wlan::phy
