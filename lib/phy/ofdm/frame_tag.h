// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_header.h"
#include "grid.h"
#include "layout.h"
#include "phy/frontend/covariance.h"

namespace gr::wlan::phy {

/// From `symbol` on, FFT windows start `samples` later than the layout says.
struct window_shift {
    int symbol;
    int samples;
};

/// With two antennas, a frame is received through two beams. The first has the highest SINR, and
/// stands for the antenna wherever a stage takes only one. The second holds the rest. Their noise
/// is equal and independent, as far as the preamble tells.
struct beam_pair {
    std::array<beam, 2> weights;
    covariance received, noise; ///< at the antennas, in the long training field
    bool is_first_alone = false;

    /// Puts another beam in the first one's place, with the same noise, and drops the second.
    void narrow_to(const beam& other)
    {
        const auto scale =
            static_cast<float>(std::sqrt(noise.through(weights[0]) / noise.through(other)));
        weights[0] = scaled(other, scale);
        is_first_alone = true;
    }
};

/// What the stages have learnt about one frame so far. Each adds its part.
struct frame_tag {
    // Packet Detector
    std::int64_t start_sample = 0; ///< rough until Symbol Timing; negative if before the stream
    double bandwidth_hz = 20e6;    ///< which is also the sample rate
    float detection_metric = 0;

    // CFO Estimator, refined by Symbol Timing
    double cfo_hz = 0;

    // Symbol Timing
    float timing_metric = 1;        ///< the share of `power` that matches the long training field
    float power = 1;                ///< mean power of the long training field, noise included
    std::optional<beam_pair> beams; ///< only the Receiver sets them

    // NCO
    double nco_hz = 0; ///< what was taken out of the samples, with phase 0 at start_sample

    // Framer
    double time_s = 0;
    std::optional<double> frequency_hz;
    frame_header header;
    std::array<std::uint64_t, 2> header_bits{}; ///< of SIGNAL, and of HT-SIG or VHT-SIG-A
    /// After the header's last symbol, from the frame's start. `layout` may end sooner.
    int header_end = 0;
    frame_layout layout;
    /// Of a frame whose symbols have more than 64 carriers, at its own width: the legacy training
    /// field, and those after the header. `layout` then ends with the header.
    frame_layout wide_layout;
    std::vector<window_shift> window_shifts;
    float quiet_power = 0; ///< before the frame; only the Receiver sets it, for its retries

    /// On a carrier of each tile, where the layout has no legacy training field to tell it.
    std::vector<float> known_noise;
    /// For each tile, that noise's share of all that disturbs a carrier, if there is more.
    weight_grid noise_shares;
    /// The phase and the clock have been put right already, with the pilots of other units too.
    bool is_tracked = false;

    // Equalizer
    std::vector<sample> csi;        ///< the used carriers' gains; their mean power is the frame's
    std::vector<sample> second_csi; ///< the same for the second space-time stream of STBC
    std::optional<float> signal_power; ///< of all the streams, if `csi` is only the first's
    float noise_power = 0;             ///< per sample
    bool weighted = false;             ///< carriers are Y/H times their weight, instead of Y/H
    bool followed = false;             ///< the channel was updated from symbol to symbol

    // Pilot Tracker
    double residual_cfo_hz = 0; ///< on top of nco_hz
    double clock_ppm = 0;       ///< positive if the sender's clock is fast

    // Soft Demapper
    float evm_db = 0;

    int antennas() const { return beams ? 2 : 1; }
    beam first_beam() const { return beams ? beams->weights[0] : antenna_alone(0); }
    /// The one that the first beam is most like.
    int main_antenna() const { return beams ? beams->received.nearest_antenna(first_beam()) : 0; }
    bool has_second_beam() const { return beams && !beams->is_first_alone; }

    /// To `count` weights, which go through the tiles in turn.
    void apply_noise_shares(carrier_values* weights, int count) const
    {
        for (int row = 0; !noise_shares.empty() && row < count; ++row)
            scale_rows(noise_shares[row % noise_shares.size()], 1, &weights[row]);
    }

    /// How much later than the layout says the window of `symbol` starts.
    int shift_at(int symbol) const
    {
        int samples = 0;
        for (const window_shift& shift : window_shifts)
            if (shift.symbol <= symbol)
                samples = shift.samples;
        return samples;
    }
};

} // namespace gr::wlan::phy
