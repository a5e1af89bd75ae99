// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "chip_stream.h"
#include "phy/frontend/long_fft.h"

namespace gr::wlan::phy::dsss {

/// What one chip looks like in a chip_stream: the sender's pulse, the echoes and the radio's
/// filter.
struct channel {
    /// In chips. It holds paths from 0.5 µs before the strongest to 0.9 µs after it.
    static constexpr int span = 16, main_path = 6;
    static constexpr int size = 2 * span;

    std::array<sample, size> taps{};
    float energy = 0; ///< of the taps
    float noise = 0;  ///< the power of all that they do not explain

    float snr_db() const
    {
        return decibels(energy / 2) - decibels(noise / chip_stream::noise_gain());
    }

    /// The first path that is strong, in chips from the first tap.
    double first_path() const;
    /// The response to a Barker symbol. As a matched filter, it is a rake with a finger on each
    /// tap.
    using symbol_taps = std::array<sample, size + 2 * barker_chips - 2>;
    symbol_taps rake() const;
    /// How the taps change when the signal comes one chip earlier, to first order.
    std::array<sample, size> slope() const;

    /// The linear MMSE equalizer, at unit gain. Its first tap lies `equalizer_lead` chips earlier.
    static constexpr int equalizer_lead = 8;
    using equalizer_taps = std::array<sample, 2 * size>;
    /// `fft` comes from equalizer_fft().
    equalizer_taps equalizer(long_fft& fft) const;
    static long_fft equalizer_fft() { return long_fft(2 * size, 2 * size); }
};

/// Fits a channel, by least squares, to the chips that have been decided.
class channel_estimator
{
public:
    /// Uses `chips` and the stream from `first` up to `end`, which lie at least 64 apart.
    channel fit(const chip_stream& stream, const sample* chips, int first, int end);

private:
    std::vector<sample> d_heard;
};

} // namespace gr::wlan::phy::dsss
