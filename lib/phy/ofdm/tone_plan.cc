// SPDX-License-Identifier: GPL-3.0-or-later

#include "tone_plan.h"

#include "lazy_table.h"
#include "phy/coding/scrambler.h"
#include "phy/expect.h"

#include <algorithm>
#include <string>

namespace gr::wlan::phy {
namespace {

/// The long training symbol of this many tiles, from its lowest carrier to its highest. Each is
/// built around copies of the non-HT one (19.3.9.4.6 and 21.3.8.3.5).
std::string training_signs(int tiles, bool is_legacy)
{
    const std::string left = "++--++-+-++++++--++-+-++++", right = "+--++-+-+-----++--+-+-++++";
    const std::string part = left + (is_legacy || tiles == 1 ? "0" : "+") + right;
    const auto twice = [&](const std::string& half, const char* between) {
        return half + (is_legacy ? "00000000000" : between) + half;
    };
    if (tiles == 1)
        return is_legacy ? part : "++" + part + "--";
    return tiles == 2 ? twice(part, "---+000-++-")
                      : twice(twice(part, "---++-+-++-"), "+-+-000+--+");
}

tone_plan make_plan(carrier_plan which)
{
    using plan_name = carrier_plan;
    constexpr const char* names[] = { "non-ht", "ht",        "vht",    "non-ht-40", "ht-40",
                                      "vht-40", "non-ht-80", "vht-80", "he-signal" };
    const int tiles = shape_of(which).tiles;
    const bool is_legacy = which == plan_name::non_ht || which == plan_name::non_ht_40 ||
                           which == plan_name::non_ht_80;
    const bool is_ht = which == plan_name::ht || which == plan_name::ht_40;

    tone_plan plan{};
    plan.name = names[static_cast<int>(which)];
    plan.pilots_rotate = !is_legacy && which != plan_name::he_signal;
    plan.make_tiles(tiles);
    std::vector<int> pilots;
    std::vector<sample> rotations;
    if (tiles == 1) {
        plan.interleaver_columns = plan.dcm_columns = is_legacy ? 16 : 13;
        plan.tone_distance = 4;
        plan.interleaver_rotation = 11;
        pilots = { -21, -7, 7, 21 };
        plan.pilot_signs = { 1, 1, 1, -1 };
        plan.stbc_pilot_signs = { { { 1, 1, -1, -1 }, { 1, -1, -1, 1 } } };
        rotations = { 1 };
    } else if (tiles == 2) {
        plan.interleaver_columns = 18;
        plan.tone_distance = 6;
        plan.interleaver_rotation = 29;
        pilots = { -53, -25, -11, 11, 25, 53 };
        plan.pilot_signs = { 1, 1, 1, -1, -1, 1 };
        plan.stbc_pilot_signs = { { { 1, 1, -1, -1, -1, -1 }, { 1, 1, 1, -1, 1, 1 } } };
        rotations = { 1, { 0, 1 } };
    } else {
        plan.interleaver_columns = 26;
        plan.tone_distance = 9;
        plan.interleaver_rotation = 58;
        pilots = { -103, -75, -39, -11, 11, 39, 75, 103 };
        plan.pilot_signs = { 1, 1, 1, -1, -1, 1, 1, 1 };
        rotations = { 1, -1, -1, -1 };
    }
    if (is_ht || is_legacy)
        plan.tone_distance = 1;
    if (!is_ht)
        plan.stbc_pilot_signs = {};

    // HE trains its four outer carriers in SIGNAL and in the repeat of that (27.3.11.5).
    const std::string signs = which == plan_name::he_signal ? "--" + training_signs(1, true) + "-+"
                                                            : training_signs(tiles, is_legacy);
    const int edge = static_cast<int>(signs.size()) / 2;
    for (int carrier = -edge; carrier <= edge; ++carrier)
        if (const char sign = signs[carrier + edge]; sign != '0')
            plan.add(carrier, sign == '+' ? 1 : -1,
                     std::count(pilots.begin(), pilots.end(), carrier) > 0);
    for (int t = 0; t < tiles; ++t)
        plan.tiles[t].rotation = rotations[t];
    return plan;
}

} // namespace

void tone_plan::make_tiles(int count)
{
    tiles.resize(count);
    for (tile_plan& tile : tiles) {
        std::fill_n(tile.training.at, fft_size, 0.0F);
        tile.sparse_training.fill(tile.data_mask = tile.training);
        tile.rotation = 1;
    }
}

tone tone_plan::add(int carrier, float training, bool is_pilot)
{
    const int place = carrier + static_cast<int>(tiles.size()) * centre;
    const tone added{ carrier, place / fft_size, place % fft_size };
    tile_plan& tile = tiles.at(added.tile);
    tile.training[added.index] = training;
    tile.used.push_back(added.index);
    used.push_back(added);
    (is_pilot ? pilots : data).push_back(added);
    if (!is_pilot) {
        tile.data.push_back(added.index);
        tile.data_mask[added.index] = 1;
    }
    return added;
}

carrier_plan plan_for(const resource_unit& unit)
{
    const auto found = std::find(resource_units.begin(), resource_units.end(), unit);
    expect(found != resource_units.end(), "a resource unit that fits its frame");
    return static_cast<carrier_plan>(named_plan_count + (found - resource_units.begin()));
}

const tone_plan& plan_of(carrier_plan name)
{
    if (is_resource_unit(name)) {
        static lazy_table<tone_plan, resource_units.size()> units;
        const int index = static_cast<int>(name) - named_plan_count;
        return units.at(index, [&] { return make_unit_plan(resource_units.at(index)); });
    }
    static const auto plans = [] {
        std::array<tone_plan, named_plan_count> all;
        for (int i = 0; i < named_plan_count; ++i)
            all[i] = make_plan(static_cast<carrier_plan>(i));
        return all;
    }();
    return plans[static_cast<int>(name)];
}

float pilot_polarity(int symbol_number)
{
    static const auto polarity = [] {
        std::array<float, scrambler_period> signs{};
        unsigned state = 0x7f;
        for (float& sign : signs)
            sign = next_scrambler_bit(state) != 0 ? -1 : 1;
        return signs;
    }();
    return polarity[symbol_number % scrambler_period];
}

const std::array<sample, fft_size>& long_symbol()
{
    static const auto samples = [] {
        const tile_plan& tones = legacy_tones();
        const float scale = 1 / std::sqrt(static_cast<float>(tones.used.size()));
        std::array<sample, fft_size> sum{};
        for (int n = 0; n < fft_size; ++n)
            for (const int index : tones.used)
                sum[n] += scale * tones.training[index] *
                          phasor(two_pi * (index - centre) * n / fft_size);
        return sum;
    }();
    return samples;
}

} // namespace gr::wlan::phy
