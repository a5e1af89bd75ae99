// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/frame_tag.h"

/// What equalizers share. Gains and noise are in the units of the unscaled FFT.
namespace gr::wlan::phy {

/// Each carrier's gain, from the symbols of the long training field `part` alone.
symbol least_squares(const symbol* training, const field& part);

/// The noise power on one carrier, from the difference between the first two training symbols.
float training_noise(const symbol* training);

/// Sets tag.csi and tag.noise_power.
void record_channel(frame_tag& tag, const symbol& gain, const field& part, float noise);

/// Sets `factor` to 1 / gain and `weights` to each carrier's SNR; both are 0 where the gain is.
void invert(const symbol& gain, float noise, symbol& factor, carrier_values& weights);

/// Calls `visit(training field, its first symbol, the symbol after the last one that it serves)`.
template <typename visitor>
void for_each_training(const frame_layout& layout, visitor&& visit)
{
    const field* training = nullptr;
    int start = 0;
    for_each_field(layout, [&](const field& part, int first) {
        if (part.kind != field_kind::long_training)
            return;
        if (training != nullptr)
            visit(*training, start, first);
        training = &part;
        start = first;
    });
    if (training != nullptr)
        visit(*training, start, symbol_count(layout));
}

} // namespace gr::wlan::phy
