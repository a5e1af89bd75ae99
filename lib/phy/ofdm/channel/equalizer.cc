// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_follower.h"
#include "channel_path.h"
#include "phy/ofdm/default_methods.h"
#include "pilot_fit.h"
#include "stream_detector.h"

namespace gr::wlan::phy {
namespace {

enum class following { never, when_moving, always };

/// Divides by the channel that each long training field shows.
class dividing_equalizer : public equalizer
{
public:
    dividing_equalizer(bool smoothing, following when) : d_smoothing(smoothing), d_follow(when) {}

    bool takes_wide_frames() const override { return true; }

    void equalize(frame_tag& tag, grid<symbol>& symbols, grid<carrier_values>& weights) override
    {
        symbols.expect_shape(symbol_count(tag.layout), tag.layout[0].tiles());
        weights.resize_as(symbols);
        tag.weighted = tag.followed = false;
        tile_noise noise{};
        if (tag.known_noise.empty())
            noise = training_noise(symbols.data(), symbols.tiles());
        std::copy(tag.known_noise.begin(), tag.known_noise.end(), noise.begin());
        for_each_training(tag.layout, [&](const trained_span& span) {
            // A wide frame's legacy training has told the noise, and serves no other field.
            if (!span.training.is_legacy_training() || symbols.tiles() == 1)
                equalize_span(tag, span, noise, symbols, weights);
        });
        tag.apply_noise_shares(weights.data(), weights.symbols() * weights.tiles());
    }

private:
    void equalize_span(frame_tag& tag,
                       const trained_span& span,
                       const tile_noise& noise,
                       grid<symbol>& symbols,
                       grid<carrier_values>& weights)
    {
        const placed_field& training = span.training;
        const int first = training.first_symbol;
        const channel_estimate channel = estimate(tag, training, noise, symbols);
        if (!span.is_midamble)
            record_channel(tag, channel, &symbols[first], training);

        const bool has_midambles = tag.layout[0].gaps > 0;
        tag.followed = span.data && follows(*span.data, &symbols[span.data->first_symbol], channel);
        if (!span.data || !(tag.followed || channel.streams == 2 || has_midambles)) {
            divide(channel, span.end - first, &symbols[first], &weights[first]);
            return;
        }
        // Midambles lie between the two in the grid.
        const placed_field& data = *span.data;
        divide(channel, has_midambles ? training.symbols : data.first_symbol - first,
               &symbols[first], &weights[first]);
        const auto steady = [&](int /*number*/) -> auto& { return channel; };
        if (tag.followed) {
            fit_pilots(tag, span, symbols, weights, steady);
            follow_channel(channel, tag, training, data, symbols, weights);
        } else if (has_midambles) {
            channel_path path = path_from(channel, tag, training, noise, symbols);
            const double lead = (channel.streams - 1) * (data.window() + data.prefix) / 2.0;
            detect_data(
                tag, span, symbols, weights, [&](int number) -> auto& {
                    return path.at(data.offset_of(number) + lead - training.middle_offset());
                });
        } else {
            detect_data(tag, span, symbols, weights, steady);
        }
        if (has_midambles)
            d_last = channel;
    }

    channel_estimate estimate(const frame_tag& tag,
                              const placed_field& training,
                              const tile_noise& noise,
                              const grid<symbol>& symbols) const
    {
        // The header's word on smoothing is about the training field that follows it.
        return estimate_channel(&symbols[training.first_symbol], training, noise,
                                d_smoothing &&
                                    (training.is_legacy_training() || tag.header.smoothing));
    }

    /// Towards the next midamble or, after the last, on from the one before.
    channel_path path_from(const channel_estimate& channel,
                           const frame_tag& tag,
                           placed_field training,
                           const tile_noise& noise,
                           const grid<symbol>& symbols) const
    {
        const field& all = tag.layout[0];
        const double apart = all.offset_of(all.run) - all.offset;
        training.first_symbol += training.symbols;
        if (training.first_symbol == all.symbols)
            return { channel, d_last.value(), -apart };
        return { channel, estimate(tag, training, noise, symbols), apart };
    }

    bool follows(const field& data, const symbol* symbols, const channel_estimate& channel) const
    {
        return d_follow == following::always ||
               (d_follow == following::when_moving && channel_moves(data, symbols, channel));
    }

    /// The Pilot Tracker's fit, ahead of its turn. Decisions need the clock from the first symbol
    /// on, and an STBC pair can be parted only at the right phase.
    template <typename function>
    void fit_pilots(frame_tag& tag,
                    const trained_span& span,
                    const grid<symbol>& symbols,
                    grid<carrier_values>& weights,
                    function channel_at)
    {
        const placed_field& data = span.data.value();
        const int first = data.first_symbol;
        d_pilots.resize_as(symbols);
        std::copy_n(&symbols[span.first], (span.end - span.first) * symbols.tiles(),
                    &d_pilots[span.first]);
        for (int n = 0; n < data.symbols; ++n)
            detect_pilots(channel_at(n - n % data.space_time_streams), data, n,
                          &d_pilots[first + n], &weights[first + n]);
        d_fit.run(tag, d_pilots, weights, span);
    }

    /// `channel_at(number)` gives the channel for that symbol, or for the STBC pair that it starts.
    template <typename function>
    void detect_data(frame_tag& tag,
                     const trained_span& span,
                     grid<symbol>& symbols,
                     grid<carrier_values>& weights,
                     function channel_at)
    {
        const placed_field& data = span.data.value();
        const int first = data.first_symbol, step = data.space_time_streams;
        if (step == 2) {
            fit_pilots(tag, span, symbols, weights, channel_at);
            d_fit.correct(symbols);
        }
        for (int n = 0; n < data.symbols; n += step)
            detect(channel_at(n), data, n, &symbols[first + n], &weights[first + n]);
        if (step == 2)
            d_fit.restore(symbols);
    }

    bool d_smoothing;
    following d_follow;
    grid<symbol> d_pilots;
    pilot_fit d_fit;
    std::optional<channel_estimate> d_last; ///< from the midamble before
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
