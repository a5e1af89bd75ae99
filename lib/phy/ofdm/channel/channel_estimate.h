// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_smoother.h"
#include "phy/ofdm/frame_tag.h"
#include "phy/ofdm/tiles.h"

#include <algorithm>

/// What equalizers share. Gains and noise are in the units of the unscaled FFT.
namespace gr::wlan::phy {

/// The noise power on one carrier of each tile.
using tile_noise = std::array<float, most_tiles>;

/// The channel from one space-time stream, or from each of the two of STBC.
struct channel_estimate {
    channel_estimate() {} // NOLINT: the gains are left as they are, like a symbol's
    /// These copy only the tiles in use, which are seldom more than a sixteenth.
    channel_estimate(const channel_estimate& other) { *this = other; }
    channel_estimate& operator=(const channel_estimate& other);

    int tiles = 1, streams = 1;
    std::array<wide_symbol, 2> gain;
    tile_noise noise{};
    /// For each stream, one for each 20 MHz, unless the frame forbids smoothing.
    std::array<std::array<std::optional<channel_smoother>, most_channels>, 2> smoothers;

    /// Smooths a gain whose error has the noise's power over `symbols`. It is as `part` shows it,
    /// with the first stream's first path `delay` samples into the window.
    void smooth(const field& part, int symbols, int delay);
};

/// Each carrier's gain on one tile, from the symbols of the long training field `part` alone.
symbol least_squares(const symbol* training, const field& part, int tile = 0, int stream = 0);

/// From the difference between the first two training symbols.
tile_noise training_noise(const symbol* training, int tiles);

/// The quiet tiles share one better estimate. A tile under another signal keeps its own.
void share_quiet_noise(tile_noise& noise, int tiles);

/// Of more than two streams, only the first is estimated.
channel_estimate
estimate_channel(const symbol* training, const field& part, const tile_noise& noise, bool smooth);

/// Where all streams send the same pilots, the first one's gain there is the sum of all. This
/// shares it out as the neighbouring carriers suggest.
void part_shared_pilots(channel_estimate& channel, const field& part);

/// Sets tag.csi, second_csi, signal_power and noise_power.
void record_channel(frame_tag& tag,
                    const channel_estimate& channel,
                    const symbol* training,
                    const field& part);

/// The channel that the tag holds, in the units of its `csi`, and the way back.
channel_estimate recorded_channel(const frame_tag& tag, const field& part);
void replace_csi(frame_tag& tag, const channel_estimate& channel, const field& part);

/// 1 / power, kept finite on a carrier that has no gain.
inline float inverse_of(float power, float noise)
{
    return 1 / (power + std::max(1e-9F * noise, 1e-37F));
}

/// Sets `factor` to 1 / gain and `weights` to each carrier's SNR; both are 0 where the gain is.
void invert(const symbol& gain, float noise, symbol& factor, carrier_values& weights);

} // namespace gr::wlan::phy
