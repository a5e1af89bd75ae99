// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

#include <array>

/// The constants of the OFDM PHY (IEEE 802.11-2020, clauses 17 and 19).
namespace gr::wlan::phy {

// Positions in a frame, in samples from its start.
constexpr int short_period = 16;
constexpr int short_field_end = 160;
constexpr int long_symbol_start = 192;
constexpr int long_field_end = 320;
constexpr int long_prefix = 16;
constexpr int symbol_period = fft_size + long_prefix;

constexpr int pilot_count = 4;
constexpr std::array<int, pilot_count> pilot_carriers{ -21, -7, 7, 21 };

/// Which carriers a field uses.
enum class carrier_plan { non_ht, ht };

struct carrier_map {
    int edge;                 ///< carriers -edge to edge are used, except 0
    std::vector<int> used;    ///< indices, ascending
    std::vector<int> data;    ///< those that are not pilots
    carrier_values training;  ///< the long training symbol: +1, -1, or 0 where unused
    carrier_values data_mask; ///< 1 on the data carriers, else 0
};

const carrier_map& carriers_of(carrier_plan plan);

/// The pilots' polarity, +1 or -1; SIGNAL is symbol 0.
float pilot_polarity(int symbol_number);

/// The long training symbol's 64 samples, at unit power.
const std::array<sample, fft_size>& long_symbol();

/// `qbpsk` is BPSK on the imaginary axis, which marks the HT header.
enum class modulation { bpsk, qbpsk, qpsk, qam16, qam64 };

constexpr int bits_per_carrier(modulation kind)
{
    constexpr int bits[] = { 1, 1, 2, 4, 6 };
    return bits[static_cast<int>(kind)];
}

/// Half the distance between neighbouring points of a constellation of unit power.
constexpr float level_step(modulation kind)
{
    constexpr float steps[] = { 1, 1, 0.70710678F, 0.31622777F, 0.15430335F };
    return steps[static_cast<int>(kind)];
}

/// The convolutional code's rate is k / (k + 1), and the value is k.
enum class code_rate { half = 1, two_thirds = 2, three_quarters = 3, five_sixths = 5 };

constexpr int service_bits = 16;
constexpr int tail_bits = 6;
constexpr int fcs_bytes = 4;

} // namespace gr::wlan::phy
