// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "preamble.h"
#include "resource_units.h"

namespace gr::wlan::phy {

/// A frame takes up to this many channels side by side,
constexpr int most_channels = 4;
/// and a symbol up to this many tiles of 64 carriers: HE has four in each channel.
constexpr int most_tiles = 16;

/// The tone plans, as a field names them, by width. A wide non-HT one serves for training only.
enum class carrier_plan : int {
    non_ht,
    ht,
    vht,
    non_ht_40,
    ht_40,
    vht_40,
    non_ht_80,
    vht_80,
    he_signal, ///< HE-SIG-A and HE-SIG-B, in one channel
    first_unit ///< and after it, the rest of `resource_units`
};
constexpr int named_plan_count = static_cast<int>(carrier_plan::first_unit);
constexpr int carrier_plan_count = named_plan_count + resource_units.size();

carrier_plan plan_for(const resource_unit& unit);
constexpr bool is_resource_unit(carrier_plan name) { return name >= carrier_plan::first_unit; }

struct plan_shape {
    int channels;  ///< of the frame
    int fft_tiles; ///< that a whole symbol is
    int tiles;     ///< that hold the plan's carriers: all of those, or a few cut out around a unit
};

inline constexpr auto plan_shapes = [] {
    std::array<plan_shape, carrier_plan_count> shapes{};
    int next = 0;
    for (const int channels : { 1, 1, 1, 2, 2, 2, 4, 4, 1 })
        shapes.at(next++) = { channels, channels, channels };
    for (const resource_unit& unit : resource_units)
        shapes.at(next++) = { unit.channels, he_tiles_in_channel * unit.channels,
                              (unit.tones + fft_size - 1) / fft_size };
    return shapes;
}();

constexpr const plan_shape& shape_of(carrier_plan name)
{
    return plan_shapes[static_cast<int>(name)];
}

/// The carrier at index `centre` of a tile.
constexpr int middle_of(int tile, int tiles) { return (2 * tile + 1 - tiles) * centre; }

struct tile_plan {
    std::vector<int> used; ///< indices, ascending
    std::vector<int> data; ///< those that are not pilots
    /// The long training symbol: +1, -1, or 0 where unused.
    carrier_values training;
    /// The same for HE's shorter ones, which use every second and every fourth carrier.
    std::array<carrier_values, 2> sparse_training;
    carrier_values data_mask; ///< 1 on the data carriers, else 0
    sample rotation;          ///< of all that is sent on it, which lowers the peaks

    const carrier_values& training_at(int spacing) const
    {
        return spacing == 1 ? training : sparse_training[spacing / 4];
    }
};

struct tone {
    int carrier, tile, index;
};

constexpr int most_pilots = 16;

/// Which carriers a field uses, and for what (IEEE 802.11-2020, 17.3.5, 19.3.11 and 21.3.10, and
/// 802.11ax-2021, 27.3.12). Their numbers count from the middle of its tiles.
struct tone_plan {
    const char* name;
    int interleaver_columns;  ///< of the convolutional code
    int tone_distance;        ///< between the carriers that take an LDPC word's bits in turn
    int interleaver_rotation; ///< a second stream's bits lie twice this many carriers lower
    int dcm_columns, dcm_tone_distance,
        dcm_rotation; ///< the same, where half the carriers repeat the rest
    int middle;       ///< as the whole symbol counts; 0 but for a small unit
    std::vector<tile_plan> tiles;
    std::vector<tone> used, data, pilots; ///< ascending
    std::vector<float> pilot_signs;       ///< in a field's first symbol, before the polarity
    bool pilots_rotate;                   ///< the signs move down by one place in each symbol
    /// Those of each of two space-time streams. Without them all streams send `pilot_signs`, and
    /// training shows only the sum of their channels on the pilots.
    std::array<std::vector<float>, 2> stbc_pilot_signs;

    bool shares_pilots() const { return stbc_pilot_signs[0].empty(); }

    /// Makes the tiles, with no carriers in them yet.
    void make_tiles(int count);
    /// Carriers come in ascending order.
    tone add(int carrier, float training, bool is_pilot);
};

const tone_plan& plan_of(carrier_plan name);
/// What plan_of() keeps for a unit.
tone_plan make_unit_plan(const resource_unit& unit);

/// The carriers of 802.11a, and of every frame's preamble.
inline const tile_plan& legacy_tones() { return plan_of(carrier_plan::non_ht).tiles[0]; }
constexpr int legacy_edge = 26;
/// The indices of those that HE's headers have beyond them.
constexpr int he_outer_carriers[] = { centre - 28, centre - 27, centre + 27, centre + 28 };

/// The pilots' polarity, +1 or -1; SIGNAL is symbol 0 (17.3.5.10).
float pilot_polarity(int symbol_number);

} // namespace gr::wlan::phy
