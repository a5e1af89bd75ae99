// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mac/replica.h"
#include "phy/ofdm/channel/phase_fit.h"
#include "tap_fit.h"

namespace gr::wlan::phy {

/// Fits the channel, the carrier and the clock of a known signal to the samples that hold it, and
/// subtracts it. It works on short-time spectra, and so for any format.
class canceller
{
public:
    /// For each tile: how far on either side of the signal it changes the samples.
    static constexpr int reach = 4 * fft_size;

    /// `sent` lies from `samples` on, at `tiles` times a channel's rate. Its carrier is about
    /// right, and the sender's clock was fast by about `clock`.
    void subtract(const replica::waveform& sent, int tiles, double clock, sample* samples);

private:
    struct stream {
        symbol_grid sent; ///< for each block
        symbol_grid power, cross, response;
    };

    void transform(const sample* samples, int count, float gain, symbol_grid& spectra);
    void turn_block(int block, sample common, double slope);
    void chain_phases();
    void fit_channel(bool is_rough);
    void expect_block(int block);
    void measure_noise();
    void fit_phase_and_clock();

    int d_tiles = 1;
    int d_width = 0, d_blocks = 0; ///< tiles in a block's spectrum, and blocks
    int d_training_blocks = 0;
    int d_stream_count = 0;
    std::array<stream, 2> d_streams;
    symbol_grid d_heard, d_expected, d_between, d_rest, d_ones;
    /// For each block: the phase of what was heard against `sent`, and one over its noise.
    std::vector<sample> d_phases;
    std::vector<float> d_block_weights;
    symbol_grid d_bin_weights; ///< which multiply those, and are real
    std::vector<sample> d_samples;
    tap_fit d_taps;
    phase_fit d_fit;
};

} // namespace gr::wlan::phy
