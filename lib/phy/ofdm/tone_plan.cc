// SPDX-License-Identifier: GPL-3.0-or-later

#include "tone_plan.h"

#include "phy/coding/scrambler.h"

#include <algorithm>
#include <string_view>

namespace gr::wlan::phy {
namespace {

/// Carriers -28 to 28 of HT-LTF. The non-HT symbol is its middle.
constexpr std::string_view training_signs =
    "++++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++--";

carrier_map make_map(int edge)
{
    carrier_map map;
    map.edge = edge;
    for (int index = 0; index < fft_size; ++index) {
        const int carrier = index - centre;
        map.training[index] = map.data_mask[index] = 0;
        if (carrier == 0 || std::abs(carrier) > edge)
            continue;
        map.used.push_back(index);
        map.training[index] = training_signs[carrier + 28] == '+' ? 1 : -1;
        if (std::count(pilot_carriers.begin(), pilot_carriers.end(), carrier) == 0) {
            map.data.push_back(index);
            map.data_mask[index] = 1;
        }
    }
    return map;
}

} // namespace

const carrier_map& carriers_of(carrier_plan plan)
{
    static const carrier_map maps[] = { make_map(26), make_map(28) };
    return maps[static_cast<int>(plan)];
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
        const carrier_map& map = carriers_of(carrier_plan::non_ht);
        const float scale = 1 / std::sqrt(static_cast<float>(map.used.size()));
        std::array<sample, fft_size> sum{};
        for (int n = 0; n < fft_size; ++n)
            for (const int index : map.used)
                sum[n] +=
                    scale * map.training[index] * phasor(two_pi * (index - centre) * n / fft_size);
        return sum;
    }();
    return samples;
}

} // namespace gr::wlan::phy
