// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beam_grids.h"

namespace gr::wlan::phy {

/// The matched filters of two streams on one tile, and what they give at a noise of power 1.
struct matched_filters {
    matched_filters(const channel_pair& channel, int tile)
    {
        const float scales[] = { 1 / std::sqrt(channel[0].noise[tile]),
                                 1 / std::sqrt(channel[1].noise[tile]) };
        for (int i = 0; i < fft_size; ++i) {
            const auto white = [&](int beam, int stream) {
                return channel[beam].gain[stream][tile].get(i) * scales[beam];
            };
            const sample a = white(0, 0), b = white(0, 1), c = white(1, 0), d = white(1, 1);
            factors[0][0].set(i, std::conj(a) * scales[0]);
            factors[0][1].set(i, std::conj(c) * scales[1]);
            factors[1][0].set(i, std::conj(b) * scales[0]);
            factors[1][1].set(i, std::conj(d) * scales[1]);
            gains[0][i] = power_of(a) + power_of(c);
            gains[1][i] = power_of(b) + power_of(d);
            const sample shared = std::conj(a) * b + std::conj(c) * d;
            couplings[0].set(i, shared);
            couplings[1].set(i, std::conj(shared));
            determinant[i] = power_of(a * d - b * c);
        }
    }

    symbol factors[2][2]; ///< [stream][beam]
    // For each stream: how much of itself, and of the other.
    carrier_values gains[2];
    symbol couplings[2];
    carrier_values determinant; ///< of those four
};

/// The unbiased linear MMSE filter of one stream, and the SINR behind it.
struct mmse_filter {
    mmse_filter(const matched_filters& matched, int stream)
    {
        const int other = 1 - stream;
        for (int i = 0; i < fft_size; ++i) {
            const float inverse = 1 / (matched.gains[other][i] + 1);
            sinr[i] = (matched.determinant[i] + matched.gains[stream][i]) * inverse;
            const sample share = matched.couplings[stream].get(i) * inverse;
            const float unbias = 1 / (sinr[i] + 1e-9F);
            for (int b = 0; b < 2; ++b)
                factors[b].set(i, (matched.factors[stream][b].get(i) -
                                   share * matched.factors[other][b].get(i)) *
                                      unbias);
        }
    }

    symbol factors[2];
    carrier_values sinr;
};

} // namespace gr::wlan::phy
