// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "preamble.h"

namespace gr::wlan::phy {

/// The tone plans, as a field names them, by width. A wide non-HT one serves for training only.
enum class carrier_plan { non_ht, ht, vht, non_ht_40, ht_40, vht_40, non_ht_80, vht_80 };
constexpr int carrier_plan_count = 8;

/// A symbol is one tile of 64 carriers for each 20 MHz.
constexpr int tiles_of(carrier_plan name)
{
    return name < carrier_plan::non_ht_40 ? 1 : name < carrier_plan::non_ht_80 ? 2 : 4;
}

/// The carrier at index `centre` of a tile.
constexpr int middle_of(int tile, int tiles) { return (2 * tile + 1 - tiles) * centre; }

struct tile_plan {
    std::vector<int> used;    ///< indices, ascending
    std::vector<int> data;    ///< those that are not pilots
    carrier_values training;  ///< the long training symbol: +1, -1, or 0 where unused
    carrier_values data_mask; ///< 1 on the data carriers, else 0
    sample rotation;          ///< of all that is sent on it, which lowers the peaks
};

struct tone {
    int carrier, tile, index;
};

constexpr int most_pilots = 8;

/// Which carriers a field uses, and for what (IEEE 802.11-2020, 17.3.5, 19.3.11 and 21.3.10).
struct tone_plan {
    const char* name;
    int interleaver_columns; ///< of the convolutional code
    int tone_distance;       ///< between the carriers that take an LDPC word's bits in turn
    std::vector<tile_plan> tiles;
    std::vector<tone> used, data, pilots; ///< ascending
    std::vector<float> pilot_signs;       ///< in a field's first symbol, before the polarity
    bool pilots_rotate;                   ///< the signs move down by one place in each symbol
    /// Those of each of two space-time streams. Without them all streams send `pilot_signs`, and
    /// training shows only the sum of their channels on the pilots.
    std::array<std::vector<float>, 2> stbc_pilot_signs;

    bool shares_pilots() const { return stbc_pilot_signs[0].empty(); }
};

const tone_plan& plan_of(carrier_plan name);

/// The carriers of 802.11a, and of every frame's preamble.
inline const tile_plan& legacy_tones() { return plan_of(carrier_plan::non_ht).tiles[0]; }
constexpr int legacy_edge = 26;

/// The pilots' polarity, +1 or -1; SIGNAL is symbol 0 (17.3.5.10).
float pilot_polarity(int symbol_number);

} // namespace gr::wlan::phy
