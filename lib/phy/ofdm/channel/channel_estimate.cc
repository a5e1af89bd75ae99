// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_estimate.h"

#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {

symbol least_squares(const symbol* training, const field& part)
{
    const carrier_values& sent = plan_of(part.carriers).training;
    const float share = 1 / static_cast<float>(part.symbols);
    symbol gain = training[0];
    for (int n = 1; n < part.symbols; ++n)
        for (int i = 0; i < fft_size; ++i) {
            gain.re[i] += training[n].re[i];
            gain.im[i] += training[n].im[i];
        }
    for (int i = 0; i < fft_size; ++i) {
        gain.re[i] *= share * sent[i];
        gain.im[i] *= share * sent[i];
    }
    return gain;
}

float training_noise(const symbol* training)
{
    const tone_plan& tones = plan_of(carrier_plan::non_ht);
    float difference = 0, level = 0;
    for (const int i : tones.used) {
        difference += power_of(training[0].get(i) - training[1].get(i));
        level += power_of(training[0].get(i));
    }
    // A simulation may have no noise at all.
    return std::max({ difference / 2, 1e-7F * level, 1e-33F }) /
           static_cast<float>(tones.used.size());
}

void record_channel(frame_tag& tag, const symbol& gain, const field& part, float noise)
{
    const tone_plan& tones = plan_of(part.carriers);
    symbol centred = gain;
    const sample scale = std::sqrt(static_cast<float>(tones.used.size())) / fft_size;
    const auto slope = static_cast<float>(two_pi * part.advance / fft_size);
    kernels().turn(&centred, 1, &scale, &slope);
    tag.csi.resize(tones.used.size());
    for (std::size_t i = 0; i < tones.used.size(); ++i)
        tag.csi[i] = centred.get(tones.used[i]);
    tag.noise_power = noise / fft_size;
}

void invert(const symbol& gain, float noise, symbol& factor, carrier_values& weights)
{
    const float floor = std::max(1e-9F * noise, 1e-37F), per_noise = 1 / noise;
    for (int i = 0; i < fft_size; ++i) {
        const float power = gain.re[i] * gain.re[i] + gain.im[i] * gain.im[i];
        const float inverse = 1 / (power + floor);
        factor.re[i] = gain.re[i] * inverse;
        factor.im[i] = -gain.im[i] * inverse;
        weights[i] = power * per_noise;
    }
}

} // namespace gr::wlan::phy
