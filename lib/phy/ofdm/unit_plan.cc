// SPDX-License-Identifier: GPL-3.0-or-later

#include "tone_plan.h"

#include <algorithm>

/// The carriers of HE's resource units (IEEE 802.11ax-2021, 27.3.2.2, 27.3.11.10 and 27.3.12.13).
namespace gr::wlan::phy {
namespace {

/// By width, the HE-LTFs on every carrier, every second and every fourth. Each has a bit for each
/// of those from the band's lower edge up, first bit highest, that is set for -1.
constexpr const char* he_training_signs[3][3] = {
    { "d446f9e50b21b84f65ebf3ec457c740a91b511be7ebd379013d97ac304eea0",
      "e5eb20acbd1bee3124d0a6fa65e8df4", "9431d9b503eedaf8" },
    { "7b2a5cfecbe8c613568c7b2fa3009a0b9feca973fb2fa31fb2a5ce1341738109ab4602682e73d952e709a0b9"
      "deca973bd952e7f65f462f654b9c2682e78",
      "7cd7e14f9a83d416b06503d7f3507a8f9afd280cafa50195f35fa53e6a0b50",
      "09ab46013568c2b8d02682e77b2fa30" },
    { "2bb9061591bc7e044eb28313a4b0c13ba9511be7a9b90e10113aca0c4e92d511be7a9b90e17eec535f3b16d0"
      "304eea5446f9ea6e4386044eb28313a4baf180fd329ae4405b46e7df3ec457c7b135fcec5b45946efe92e460"
      "bcfb115f1ec4d45946efe92e4608304eea0e13b2bf3b16d5651bbfa4b9182f3ec457c7b1350",
      "221d91e116e7692ef647a21c625ee93ba4625a21d91e3dd1897ba49b85de1c065c22f136d10b73a21c3b23dd"
      "2dced114bbd231c22f137ba4b73b443c4dc220",
      "c1cd7e6be6a0caf7e32819426a0caf5a665032832be6a16c6503284d4195eb8" }
};

constexpr int he_edges[] = { 122, 244, 500 };

struct unit_kind {
    int interleaver_columns, dcm_columns, tone_distance, dcm_tone_distance;
    std::array<int, 2> rotations; ///< of the interleaver, without DCM and with it (Table 27-35)
    /// By width, the lowest carrier of each unit that starts below the centre. The rest mirror
    /// them.
    std::array<std::vector<int>, 3> starts;
    /// From the first pilot, which is the last even carrier within six of the start.
    std::vector<int> pilots;
};

const unit_kind& kind_of(int tones)
{
    static const std::array<unit_kind, unit_sizes.size()> kinds{ {
        { 8,
          4,
          1,
          1,
          { 2, 2 },
          { { { -121, -95, -68, -42, -16 },
              { -243, -217, -189, -163, -136, -109, -83, -55, -29 },
              { -499, -473, -445, -419, -392, -365, -339, -311, -285, -257, -231, -203, -177, -150,
                -123, -97, -69, -43, -16 } } },
          { 0, 14 } },
        { 16,
          8,
          3,
          1,
          { 11, 2 },
          { { { -121, -68 },
              { -243, -189, -109, -55 },
              { -499, -445, -365, -311, -257, -203, -123, -69 } } },
          { 0, 14, 26, 40 } },
        { 17,
          17,
          6,
          3,
          { 29, 11 },
          { { { -122 }, { -243, -109 }, { -499, -365, -257, -123 } } },
          { 0, 26, 68, 94 } },
        { 26,
          13,
          9,
          9,
          { 58, 29 },
          { { { -122 }, { -244 }, { -500, -258 } } },
          { 0, 26, 68, 94, 134, 160, 202, 228 } },
        { 0,
          0,
          12,
          9,
          {},
          { { {}, { -244 }, { -500 } } },
          { 0, 26, 68, 94, 134, 160, 202, 228, 242, 268, 310, 336, 376, 402, 444, 470 } },
        { 0, 0, 20, 14, {}, { { {}, {}, { -500 } } }, { 26, 94, 160, 228, 268, 336, 402, 470 } },
    } };
    return kinds.at(std::find(unit_sizes.begin(), unit_sizes.end(), tones) - unit_sizes.begin());
}

/// Each carrier's number in the frame, ascending, and whether it is a pilot.
std::vector<std::pair<int, bool>> carriers_of(const resource_unit& unit)
{
    const unit_kind& kind = kind_of(unit.tones);
    const int mirrored = unit_count(unit.channels, unit.tones) - 1 - unit.index;
    const int start = kind.starts.at(unit.channels / 2).at(std::min(unit.index, mirrored));
    std::vector<std::pair<int, bool>> carriers;
    // One in the middle has half its carriers on either side of the centre.
    for (int k = start; k < start + unit.tones / (mirrored == unit.index ? 2 : 1); ++k) {
        const bool is_pilot =
            std::count(kind.pilots.begin(), kind.pilots.end(), k - floor_to(start + 6, 2)) > 0;
        if (unit.index <= mirrored)
            carriers.emplace_back(k, is_pilot);
        if (unit.index >= mirrored)
            carriers.emplace_back(-k, is_pilot);
    }
    std::sort(carriers.begin(), carriers.end());
    return carriers;
}

float he_training(int channels, int spacing, int carrier)
{
    if (carrier % spacing != 0)
        return 0;
    const int place = (carrier + he_edges[channels / 2] / spacing * spacing) / spacing;
    const char digit = he_training_signs[channels / 2][spacing / 2][place / 4];
    return ((digit < 'a' ? digit - '0' : digit - 'a' + 10) << place % 4 & 8) != 0 ? -1 : 1;
}

} // namespace

tone_plan make_unit_plan(const resource_unit& unit)
{
    const unit_kind& kind = kind_of(unit.tones);
    const std::vector<std::pair<int, bool>> carriers = carriers_of(unit);
    tone_plan plan{};
    plan.name = "he";
    plan.interleaver_columns = kind.interleaver_columns;
    plan.dcm_columns = kind.dcm_columns;
    plan.tone_distance = kind.tone_distance;
    plan.dcm_tone_distance = kind.dcm_tone_distance;
    plan.interleaver_rotation = kind.rotations[0];
    plan.dcm_rotation = kind.rotations[1];
    plan.middle = (carriers.front().first + carriers.back().first) / 2;
    plan.pilots_rotate = true;
    plan.make_tiles(shape_of(plan_for(unit)).tiles);
    for (const auto& [carrier, is_pilot] : carriers) {
        const tone added =
            plan.add(carrier - plan.middle, he_training(unit.channels, 1, carrier), is_pilot);
        for (const int spacing : { 2, 4 })
            plan.tiles[added.tile].sparse_training[spacing / 4][added.index] =
                he_training(unit.channels, spacing, carrier);
    }
    constexpr float pattern[] = { 1, 1, 1, -1, -1, 1, 1, 1 };
    for (std::size_t p = 0; p < plan.pilots.size(); ++p)
        plan.pilot_signs.push_back(pattern[p % 8]);
    if (unit.tones == 26)
        plan.pilot_signs[1] = -1;
    return plan;
}

} // namespace gr::wlan::phy
