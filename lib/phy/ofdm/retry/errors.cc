// SPDX-License-Identifier: GPL-3.0-or-later

#include "errors.h"

#include "phy/ofdm/tiles.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// In symbols. The shortest frame has six, and lasts less than two of HE's.
constexpr int error_interval = 5;
/// The channel estimate is in doubt if all errors are over this share of the frame's power, and
/// this many times the noise.
constexpr float doubtful_share = 2.5e-3F, doubtful_excess = 1.5F;
/// To tell that estimate's error from the rest.
constexpr int fewest_measures = 3, most_symbols_averaged = 48;

/// The sum of the data carriers' errors, without what is high on a few of them only. That is narrow
/// interference, and no frame to look for.
float broad_sum(const symbol& carriers,
                const carrier_values& weights,
                const tile_plan& tones,
                modulation kind)
{
    // Over the noise in the preamble; and over the mean, which noise loses a tenth by.
    constexpr float usual_error = 2, clip_ratio = 2.5F;
    constexpr int rounds = 3;
    const auto count = static_cast<float>(tones.data.size());
    carrier_values errors;
    float sum = kernels().slicing_errors(carriers, weights, tones.data_mask, kind, errors);
    for (int round = 0; round < rounds && sum > usual_error * count; ++round) {
        const float most = clip_ratio * sum / count;
        sum = sum_over(tones.data_mask, [&](int i) { return std::min(errors[i], most); });
    }
    return sum;
}

/// One over each carrier's gain that equalizing has left, over symbols from all of the field.
wide_symbol corrections(const placed_field& data, const grid<symbol>& symbols)
{
    const int count = std::min(data.symbols, most_symbols_averaged);
    wide_symbol factors;
    for (int t = 0; t < data.tiles(); ++t) {
        symbol sums[2];
        for (int i = 0; i < fft_size; ++i)
            for (symbol& sum : sums)
                sum.set(i, 0);
        for (int n = 0; n < count; ++n) {
            const int row = data.first_symbol + n * data.symbols / count;
            const symbol& seen = (&symbols[row])[t];
            symbol nearest;
            kernels().slice(seen, data.modulation, nearest);
            kernels().add_products(&seen, &nearest, 1, 1, &sums[0]);
            kernels().add_products(&nearest, &nearest, 1, 1, &sums[1]);
        }
        for (int i = 0; i < fft_size; ++i)
            factors[t].set(i, std::conj(sums[0].get(i)) * sums[1].re[i] /
                                  (power_of(sums[0].get(i)) + 1e-20F));
    }
    return factors;
}

} // namespace

std::vector<replica::error> measure_errors(const frame_tag& tag,
                                           const grid<symbol>& symbols,
                                           const grid<carrier_values>& weights)
{
    expect(!tag.weighted, "carriers without their weights");
    const placed_field data = data_field(tag.layout).value();
    const tone_plan& tones = plan_of(data.carriers);
    std::vector<replica::error> errors;
    const int interval = is_resource_unit(data.carriers) ? 1 : error_interval;
    errors.reserve(data.symbols / interval + 2);
    const auto measure = [&](const wide_symbol* factors) {
        errors.assign(1, { long_symbol_start + fft_size, tag.noise_power });
        for (int n = (data.symbols - 1) % interval; n < data.symbols; n += interval) {
            const int row = data.first_symbol + n;
            float sum = 0;
            for (int k = 0; k < data.spatial_streams * data.tiles(); ++k) {
                const int t = k % data.tiles();
                const symbol* seen = &symbols[row] + k;
                symbol corrected;
                if (factors != nullptr && k == t) {
                    kernels().scale(&(corrected = *seen), 1, (*factors)[t]);
                    seen = &corrected;
                }
                sum += broad_sum(*seen, (&weights[row])[k], tones.tiles[t], data.modulation);
            }
            errors.push_back({ (data.offset_of(n) + data.fft_points() / 2) / data.channels(),
                               sum / static_cast<float>(data.spatial_streams * tones.data.size()) *
                                   tag.noise_power });
        }
    };
    measure(nullptr);

    // A frame under the training field spoils all symbols alike, and so hides where it ends. It
    // need not show as noise there, as it may repeat just as the training does.
    const auto is_high = [&](const replica::error& each) {
        return each.power > std::max(doubtful_share * tag.power, doubtful_excess * tag.quiet_power);
    };
    if (errors.size() > fewest_measures && std::all_of(errors.begin() + 1, errors.end(), is_high)) {
        const wide_symbol factors = corrections(data, symbols);
        measure(&factors);
    }
    return errors;
}

} // namespace gr::wlan::phy
