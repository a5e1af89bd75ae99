// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel.h"
#include "detector.h"

namespace gr::wlan::phy::dsss {

/// Symbols of one rate: the rest of a preamble, a header or a payload.
struct field {
    rate speed = dbpsk;
    int first_chip = 0;
    symbol_list symbols;
    float evm_db = 0;
};

/// Decides one frame's symbols in turn, and follows its carrier, chip clock and channel by them.
/// Barker symbols come out of a rake, and CCK's chips out of an equalizer.
class demodulator
{
public:
    /// Symbols and chips count from this many symbols before the training.
    static constexpr int lead = training::length;
    /// It reads the input up to this far before the first of those, and after the last.
    static constexpr int reach = chip_stream::reach + 256;

    /// `input` has to outlive it.
    explicit demodulator(const sample_window& input) : stream(input) {}

    void train(const training& sync);
    /// Eight Barker symbols from `first` on, without following anything.
    std::array<sample, 8> peek(int first);
    /// Goes on where the last call ended, or from the training's first symbol.
    void demodulate(const rate& speed, int count, field& out);
    /// Fits the channel again to the last chips, but to none before `first`.
    void refit(int first);
    /// Sets `errors` anew, by the present response, for the chips from `first` on.
    void measure_errors(int first);

    chip_stream stream;
    std::vector<sample> chips; ///< as decided, with zeros before the training
    channel response;
    /// Around some of the chips: the power in the stream that they and the response do not explain.
    std::vector<std::pair<int, float>> errors;

    // Of the last field, and beyond its end.
    /// Each Barker symbol out of the rake, or each CCK chip out of the equalizer.
    std::vector<sample> heard;
    /// What the carrier loop took out of each block, in radians.
    std::vector<float> phases;

    /// 8 µs: a whole number of symbols at each rate.
    static constexpr int block_chips = barker_chips * cck_chips;

private:
    void use(const channel& fitted);
    /// Each decides a block's symbols, and gives their correlations at unit gain.
    void decide_barker(const rate& speed, code_symbol* symbols, sample* correlations);
    void decide_cck(const rate& speed, code_symbol* symbols, sample* correlations);
    void measure_error(int first);
    void follow(int first, sample correlation);

    channel_estimator d_estimator;
    long_fft d_fft = channel::equalizer_fft();
    channel::symbol_taps d_rake{};
    std::array<sample, channel::size> d_slope{};
    std::array<sample, channel::span>
        d_echoes{}; ///< every second tap, as correlate_each takes them
    float d_slope_energy = 0;
    std::optional<channel::equalizer_taps> d_equalizer;
    int d_fitted_at = 0, d_timed_at = 0; ///< in chips
};

} // namespace gr::wlan::phy::dsss
