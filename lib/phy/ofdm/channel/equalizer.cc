// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_estimate.h"
#include "channel_follower.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

enum class following { never, when_moving, always };

/// What one long training field shows.
struct channel_estimate {
    symbol gain;
    float noise = 0;
    std::optional<channel_smoother> smoother;
};

channel_estimate estimate(const symbol* symbols, const field& training, float noise, bool smooth)
{
    channel_estimate channel{ least_squares(symbols, training), noise, std::nullopt };
    if (smooth)
        channel.smoother.emplace(channel.gain, training.carriers,
                                 noise / static_cast<float>(training.symbols), training.advance);
    return channel;
}

/// Detects one stream from one antenna, in a channel that stays as it is.
void divide(const channel_estimate& channel, int count, symbol* symbols, carrier_values* weights)
{
    symbol factor;
    invert(channel.gain, channel.noise, factor, weights[0]);
    kernels().scale(symbols, count, factor);
    std::fill_n(weights + 1, count - 1, weights[0]);
}

/// The same for a data field, in a channel that moves.
void follow(const channel_estimate& channel,
            const frame_tag& tag,
            const field& training,
            const placed_field& data,
            grid<symbol>& symbols,
            grid<carrier_values>& weights)
{
    channel_follower follower(channel.gain, channel.noise,
                              channel.smoother ? &*channel.smoother : nullptr);
    for (int n = 0, row = data.first_symbol; n < data.symbols; ++n, ++row)
        follower.equalize(data, n, tag.shift_at(row), symbols[row], weights[row]);
    follower.restore_drift(data, training, channel.gain, &symbols[data.first_symbol]);
}

/// Divides by the channel that each long training field shows.
class dividing_equalizer : public equalizer
{
public:
    dividing_equalizer(bool smoothing, following when) : d_smoothing(smoothing), d_follow(when) {}

    void equalize(frame_tag& tag, grid<symbol>& symbols, grid<carrier_values>& weights) override
    {
        symbols.expect_single(symbol_count(tag.layout));
        weights.resize_as(symbols);
        tag.weighted = tag.followed = false;
        const float noise = training_noise(symbols.data());
        const std::optional<placed_field> data = data_field(tag.layout);
        for_each_training(tag.layout, [&](const field& training, int first, int end) {
            // The header's word on smoothing is about the training field that follows it.
            const bool smooth = d_smoothing && (first == 0 || tag.header.smoothing);
            const channel_estimate channel = estimate(&symbols[first], training, noise, smooth);
            record_channel(tag, channel.gain, training, noise);
            if (data && data->first_symbol + data->symbols == end &&
                follows(*data, &symbols[data->first_symbol], channel.gain, noise)) {
                follow(channel, tag, training, *data, symbols, weights);
                tag.followed = true;
                end = data->first_symbol;
            }
            divide(channel, end - first, &symbols[first], &weights[first]);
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
