// SPDX-License-Identifier: GPL-3.0-or-later

#include "tone_plan.h"

#include "phy/coding/scrambler.h"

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
    constexpr const char* names[] = { "non-ht", "ht",     "vht",       "non-ht-40",
                                      "ht-40",  "vht-40", "non-ht-80", "vht-80" };
    const int tiles = tiles_of(which);
    const bool is_legacy = which == plan_name::non_ht || which == plan_name::non_ht_40 ||
                           which == plan_name::non_ht_80;
    const bool is_ht = which == plan_name::ht || which == plan_name::ht_40;

    tone_plan plan{};
    plan.name = names[static_cast<int>(which)];
    plan.pilots_rotate = !is_legacy;
    plan.tiles.resize(tiles);
    std::vector<int> pilots;
    std::vector<sample> rotations;
    if (tiles == 1) {
        plan.interleaver_columns = is_legacy ? 16 : 13;
        plan.tone_distance = 4;
        pilots = { -21, -7, 7, 21 };
        plan.pilot_signs = { 1, 1, 1, -1 };
        plan.stbc_pilot_signs = { { { 1, 1, -1, -1 }, { 1, -1, -1, 1 } } };
        rotations = { 1 };
    } else if (tiles == 2) {
        plan.interleaver_columns = 18;
        plan.tone_distance = 6;
        pilots = { -53, -25, -11, 11, 25, 53 };
        plan.pilot_signs = { 1, 1, 1, -1, -1, 1 };
        plan.stbc_pilot_signs = { { { 1, 1, -1, -1, -1, -1 }, { 1, 1, 1, -1, 1, 1 } } };
        rotations = { 1, { 0, 1 } };
    } else {
        plan.interleaver_columns = 26;
        plan.tone_distance = 9;
        pilots = { -103, -75, -39, -11, 11, 39, 75, 103 };
        plan.pilot_signs = { 1, 1, 1, -1, -1, 1, 1, 1 };
        rotations = { 1, -1, -1, -1 };
    }
    if (is_ht || is_legacy)
        plan.tone_distance = 1;
    if (!is_ht)
        plan.stbc_pilot_signs = {};

    const std::string signs = training_signs(tiles, is_legacy);
    const int edge = static_cast<int>(signs.size()) / 2;
    for (int t = 0; t < tiles; ++t) {
        tile_plan& tile = plan.tiles[t];
        tile.rotation = rotations[t];
        for (int index = 0; index < fft_size; ++index) {
            const tone here{ middle_of(t, tiles) + index - centre, t, index };
            tile.training[index] = tile.data_mask[index] = 0;
            if (std::abs(here.carrier) > edge || signs[here.carrier + edge] == '0')
                continue;
            tile.training[index] = signs[here.carrier + edge] == '+' ? 1 : -1;
            tile.used.push_back(index);
            plan.used.push_back(here);
            const bool is_pilot = std::count(pilots.begin(), pilots.end(), here.carrier) > 0;
            (is_pilot ? plan.pilots : plan.data).push_back(here);
            if (!is_pilot) {
                tile.data.push_back(index);
                tile.data_mask[index] = 1;
            }
        }
    }
    return plan;
}

} // namespace

const tone_plan& plan_of(carrier_plan name)
{
    static const auto plans = [] {
        std::array<tone_plan, carrier_plan_count> all;
        for (int i = 0; i < carrier_plan_count; ++i)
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
