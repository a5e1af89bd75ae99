// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_follower.h"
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
            if (span.training.prefix > 0 || symbols.tiles() == 1)
                equalize_span(tag, span, noise, symbols, weights);
        });
        for (int row = 0; !tag.noise_shares.empty() && row < weights.symbols() * weights.tiles();
             ++row) {
            const carrier_values shares = tag.noise_shares[row % weights.tiles()];
            for (int i = 0; i < fft_size; ++i)
                weights.data()[row][i] *= shares[i];
        }
    }

private:
    void equalize_span(frame_tag& tag,
                       const trained_span& span,
                       const tile_noise& noise,
                       grid<symbol>& symbols,
                       grid<carrier_values>& weights)
    {
        const auto& [training, first, end, data, is_midamble] = span;
        const symbol* const trained = &symbols[training.first_symbol];
        // The header's word on smoothing is about the training field that follows it.
        const bool smooth = d_smoothing && (training.prefix == 0 || tag.header.smoothing);
        const channel_estimate channel = estimate_channel(trained, training, noise, smooth);
        if (!is_midamble)
            record_channel(tag, channel, trained, training);

        tag.followed = data && follows(*data, &symbols[data->first_symbol], channel);
        const bool is_apart = data && (tag.followed || channel.streams == 2);
        const auto divide_rows = [&](int from, int to) {
            if (from < to)
                divide(channel, to - from, &symbols[from], &weights[from]);
        };
        // Midambles lie between the two in the grid.
        const int trained_end = training.first_symbol + training.symbols;
        divide_rows(training.first_symbol, trained_end < first ? trained_end : 0);
        divide_rows(trained_end < first ? first : training.first_symbol,
                    is_apart ? data->first_symbol : end);
        if (!is_apart)
            return;
        fit_pilots(channel, tag, span, *data, symbols, weights);
        if (tag.followed)
            follow_channel(channel, tag, training, *data, symbols, weights);
        else
            detect_stbc(channel, *data, symbols, weights);
    }

    bool follows(const field& data, const symbol* symbols, const channel_estimate& channel) const
    {
        return d_follow == following::always ||
               (d_follow == following::when_moving && channel_moves(data, symbols, channel));
    }

    /// The Pilot Tracker's fit, ahead of its turn. Decisions need the clock from the first symbol
    /// on, and an STBC pair can be parted only at the right phase.
    void fit_pilots(const channel_estimate& channel,
                    frame_tag& tag,
                    const trained_span& span,
                    const placed_field& data,
                    const grid<symbol>& symbols,
                    grid<carrier_values>& weights)
    {
        const int first = data.first_symbol;
        d_pilots.resize_as(symbols);
        std::copy_n(&symbols[span.first], (span.end - span.first) * symbols.tiles(),
                    &d_pilots[span.first]);
        for (int n = 0; n < data.symbols; ++n)
            detect_pilots(channel, data, n, &d_pilots[first + n], &weights[first + n]);
        d_fit.run(tag, d_pilots, weights, span);
    }

    void detect_stbc(const channel_estimate& channel,
                     const placed_field& data,
                     grid<symbol>& symbols,
                     grid<carrier_values>& weights)
    {
        const int first = data.first_symbol;
        d_fit.correct(symbols);
        for (int n = 0; n < data.symbols; n += 2)
            detect(channel, data, n, &symbols[first + n], &weights[first + n]);
        d_fit.restore(symbols);
    }

    bool d_smoothing;
    following d_follow;
    grid<symbol> d_pilots;
    pilot_fit d_fit;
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
