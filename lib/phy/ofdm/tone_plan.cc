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

tone_plan make_plan(const char* name, int edge, int interleaver_columns, bool pilots_rotate)
{
    tone_plan plan;
    plan.name = name;
    plan.fft_points = fft_size;
    plan.edge = edge;
    plan.interleaver_columns = interleaver_columns;
    plan.pilots = { -21, -7, 7, 21 };
    plan.pilot_signs = { 1, 1, 1, -1 };
    plan.pilots_rotate = pilots_rotate;
    for (int index = 0; index < fft_size; ++index) {
        const int carrier = index - centre;
        plan.training[index] = plan.data_mask[index] = 0;
        if (carrier == 0 || std::abs(carrier) > edge)
            continue;
        plan.used.push_back(index);
        plan.training[index] = training_signs[carrier + training_signs.size() / 2] == '+' ? 1 : -1;
        if (std::count(plan.pilots.begin(), plan.pilots.end(), carrier) == 0) {
            plan.data.push_back(index);
            plan.data_mask[index] = 1;
        }
    }
    return plan;
}

} // namespace

const tone_plan& plan_of(carrier_plan name)
{
    static const std::array<tone_plan, carrier_plan_count> plans{
        make_plan("non-ht", 26, 16, false), make_plan("ht", 28, 13, true)
    };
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
        const tone_plan& tones = plan_of(carrier_plan::non_ht);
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
