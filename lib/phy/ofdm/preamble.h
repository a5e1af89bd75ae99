// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

#include <array>

/// What every OFDM frame starts with (IEEE 802.11-2020, 17.3.3).
namespace gr::wlan::phy {

// Positions in a frame, in samples from its start.
constexpr int short_period = 16;
constexpr int short_field_end = 160;
constexpr int long_symbol_start = 192;
constexpr int long_field_end = 320;
constexpr int long_prefix = 16;
constexpr int symbol_period = fft_size + long_prefix;
constexpr int signal_end = long_field_end + symbol_period;
/// As long as SIGNAL can announce: 5.484 ms.
constexpr int longest_frame = signal_end + 1366 * symbol_period;

/// From HT on, the second stream is sent 400 ns early (Table 19-10).
constexpr int second_stream_shift = 8;

/// What each of the first two streams multiplies each of so many training symbols by (19.3.9.4.6
/// and 21.3.8.3.5).
inline sample training_factor(int stream, int symbol, int symbols)
{
    constexpr float signs[2][4] = { { 1, -1, 1, 1 }, { 1, 1, -1, 1 } };
    return symbols == 6 ? signs[0][symbol % 4] * phasor(-two_pi * stream * symbol / 6)
                        : signs[stream][symbol % 4];
}

/// The short training field's signs on carriers -24, -20, ... 24 (IEEE 802.11-2020, 17.3.3).
constexpr float short_training_signs[] = { 1, -1, 1, -1, -1, 1, 0, -1, -1, 1, 1, 1, 1 };

/// The long training symbol's 64 samples, at unit power.
const std::array<sample, fft_size>& long_symbol();

} // namespace gr::wlan::phy
