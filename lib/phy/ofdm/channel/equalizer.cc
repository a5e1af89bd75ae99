// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_estimate.h"
#include "channel_follower.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

enum class following { never, when_moving, always };

/// Divides by the channel that each long training field shows.
class dividing_equalizer : public equalizer
{
public:
    dividing_equalizer(bool smoothing, following follow) : d_smoothing(smoothing), d_follow(follow)
    {
    }

    void equalize(frame_tag& tag, symbol_grid& symbols, weight_grid& weights) override
    {
        weights.resize(symbols.size());
        tag.weighted = false;
        const float noise = training_noise(symbols.data());
        for_each_training(tag.layout, [&](const field& training, int first, int end) {
            symbol gain = least_squares(&symbols[first], training);
            std::optional<channel_smoother> smoother;
            // The header's word on smoothing is about the training field that follows it.
            if (d_smoothing && (first == 0 || tag.header.smoothing))
                smoother.emplace(gain, training.carriers,
                                 noise / static_cast<float>(training.symbols), training.advance);
            record_channel(tag, gain, training, noise);

            const field& data = tag.layout.back();
            if (end == static_cast<int>(symbols.size()) && data.kind == field_kind::data &&
                follows(data, &symbols[end - data.symbols], gain, noise)) {
                end -= data.symbols;
                channel_follower follower(gain, noise, smoother ? &*smoother : nullptr);
                for (int n = 0; n < data.symbols; ++n)
                    follower.equalize(data, n, tag.shift_at(end + n), symbols[end + n],
                                      weights[end + n]);
                follower.restore_drift(data, training, gain, &symbols[end]);
            }

            symbol factor;
            invert(gain, noise, factor, weights[first]);
            kernels().scale(&symbols[first], end - first, factor);
            std::fill(weights.begin() + first + 1, weights.begin() + end, weights[first]);
        });
    }

private:
    bool follows(const field& data, const symbol* symbols, const symbol& gain, float noise) const
    {
        return d_follow == following::always ||
               (d_follow == following::when_moving && channel_moves(data, symbols, gain, noise));
    }

    bool d_smoothing;
    following d_follow;
};

} // namespace

std::unique_ptr<equalizer> make_adaptive_equalizer()
{
    return std::make_unique<dividing_equalizer>(true, following::when_moving);
}

std::unique_ptr<equalizer> make_smoothed_equalizer()
{
    return std::make_unique<dividing_equalizer>(true, following::never);
}

std::unique_ptr<equalizer> make_tracking_equalizer()
{
    return std::make_unique<dividing_equalizer>(true, following::always);
}

std::unique_ptr<equalizer> make_least_squares_equalizer()
{
    return std::make_unique<dividing_equalizer>(false, following::never);
}

} // namespace gr::wlan::phy
