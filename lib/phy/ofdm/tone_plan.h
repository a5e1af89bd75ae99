// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "preamble.h"

namespace gr::wlan::phy {

/// The tone plans, as a field names them.
enum class carrier_plan { non_ht, ht };
constexpr int carrier_plan_count = 2;

/// Which carriers a field uses, and for what (IEEE 802.11-2020, 17.3.5 and 19.3.11).
struct tone_plan {
    const char* name;
    int fft_points;
    int edge;                       ///< carriers -edge to edge are used, except 0
    int interleaver_columns;        ///< of the convolutional code
    std::vector<int> pilots;        ///< carriers, ascending
    std::vector<float> pilot_signs; ///< in a field's first symbol, before the polarity
    bool pilots_rotate;             ///< the signs move down by one place in each symbol
    std::vector<int> used;          ///< indices, ascending
    std::vector<int> data;          ///< those that are not pilots
    carrier_values training;        ///< the long training symbol: +1, -1, or 0 where unused
    carrier_values data_mask;       ///< 1 on the data carriers, else 0

    int tiles() const { return fft_points / fft_size; }
};

const tone_plan& plan_of(carrier_plan name);

/// The pilots' polarity, +1 or -1; SIGNAL is symbol 0 (17.3.5.10).
float pilot_polarity(int symbol_number);

} // namespace gr::wlan::phy
