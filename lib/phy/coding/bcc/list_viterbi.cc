// SPDX-License-Identifier: GPL-3.0-or-later

#include "list_viterbi.h"

#include "phy/coding/crc.h"
#include "phy/coding/scrambler.h"
#include "viterbi.h"

#include <algorithm>

namespace gr::wlan::phy {

bool list_viterbi::search(
    const std::int8_t* code_bits, int bits, int seed, int position, int length, std::uint8_t* mpdu)
{
    // Paths have merged long before this many steps, on either side of the MPDU.
    constexpr int margin = 160;
    const int start = static_cast<int>(floor_to(std::max(8 * position - margin, 0), trellis_block));
    d_steps = std::min(8 * (position + length) + margin, bits) + tail_bits - start;
    d_first_bit = 8 * position + tail_bits - start;
    d_end_bit = d_first_bit + 8 * length;

    const int padded = (d_steps + trellis_block - 1) / trellis_block * trellis_block;
    if (static_cast<int>(d_decisions.size()) < padded) {
        d_decisions.resize(padded);
        d_margins.resize(padded);
        d_best.resize(padded + 1);
        d_best_margin.resize(padded);
    }
    while (static_cast<int>(d_syndromes.size()) < 8 * length)
        d_syndromes.push_back(next_crc32(d_syndromes.empty() ? 1 : d_syndromes.back()));
    path_metrics metrics = initial_metrics(start == 0);
    kernels().trellis_margins(code_bits + 2 * start, padded, metrics, d_decisions.data(),
                              d_margins.data());

    d_candidate.assign(length, 0);
    std::uint64_t state = d_best[d_steps] = 0;
    for (int time = d_steps - 1; time >= 0; --time) {
        d_best_margin[time] = d_margins[time].at[state % trellis_states];
        state = step_back(state, d_decisions[time]);
        d_best[time] = state % trellis_states;
        if ((time - d_first_bit) % 8 == 0 && time >= d_first_bit && time < d_end_bit)
            d_candidate[(time - d_first_bit) / 8] = state;
    }
    scramble(seed, position, d_candidate.data(), length);

    if (const std::uint32_t wanted = fcs_syndrome(d_candidate.data(), length); wanted != 0) {
        // A path that rejoins this soon after the MPDU's end may still differ inside it.
        constexpr int reach = 24;
        rank_branches(d_first_bit, std::min(d_end_bit + reach, d_steps));
        const std::optional<int> found = find(wanted);
        if (!found)
            return false;
        trace(*found, d_candidate.data(), length);
        scramble(seed, position, d_candidate.data(), length);
    }
    if (!fcs_holds(d_candidate.data(), length))
        return false;
    std::copy(d_candidate.begin(), d_candidate.end(), mpdu);
    return true;
}

void list_viterbi::rank_branches(int first, int end)
{
    std::array<int, 257> starts{};
    for (int time = first; time < end; ++time)
        ++starts[d_best_margin[time] + 1];
    d_cost_limit = 0;
    for (; d_cost_limit < 255 && starts[d_cost_limit] < most_paths; ++d_cost_limit)
        starts[d_cost_limit + 1] += starts[d_cost_limit];
    d_branches.resize(starts[d_cost_limit]);
    for (int time = first; time < end; ++time)
        if (d_best_margin[time] < d_cost_limit)
            d_branches[starts[d_best_margin[time]]++] = time;
}

void list_viterbi::offer(const path& candidate)
{
    if (candidate.cost >= d_cost_limit)
        return;
    d_waiting.push_back(candidate);
    std::push_heap(d_waiting.begin(), d_waiting.end());
}

/// Offers the closest call, from `rank` on, that lies before step `before`.
void list_viterbi::offer_branch(int rank, int before, int parent, int cost, std::uint32_t syndrome)
{
    for (; rank < static_cast<int>(d_branches.size()); ++rank)
        if (const int time = d_branches[rank]; time < before) {
            offer({ cost + d_best_margin[time], time, d_best[time + 1], parent, rank, syndrome });
            return;
        }
}

std::uint32_t list_viterbi::syndrome_of(int time) const
{
    return time >= d_first_bit && time < d_end_bit ? d_syndromes[d_end_bit - 1 - time] : 0;
}

/// The CRC is linear, so a path is checked by the few bits in which it leaves the best one.
std::optional<int> list_viterbi::find(std::uint32_t wanted)
{
    d_waiting.clear();
    d_tried.clear();
    d_merges.clear();
    offer_branch(0, d_steps, -1, 0, 0);
    while (!d_waiting.empty() && d_tried.size() + 1 < most_paths) {
        std::pop_heap(d_waiting.begin(), d_waiting.end());
        const path next = d_waiting.back();
        d_waiting.pop_back();
        const auto index = static_cast<int>(d_tried.size());
        d_tried.push_back(next);
        if (next.rank >= 0)
            offer_branch(next.rank + 1, next.parent < 0 ? d_steps : d_merges[next.parent],
                         next.parent, next.cost - d_best_margin[next.time], next.syndrome);

        int time = next.time;
        std::uint32_t syndrome = next.syndrome;
        auto state = static_cast<int>(step_back(next.state, ~d_decisions[time]) % trellis_states);
        while (state != d_best[time] && time >= d_first_bit) {
            if (((state ^ d_best[time]) & 1) != 0)
                syndrome ^= syndrome_of(time);
            --time;
            offer({ next.cost + d_margins[time].at[state], time, state, index, -1, syndrome });
            state = static_cast<int>(step_back(state, d_decisions[time]) % trellis_states);
        }
        if (syndrome == wanted)
            return index;
        d_merges.push_back(time);
        offer_branch(0, time, index, next.cost, syndrome);
    }
    return std::nullopt;
}

void list_viterbi::trace(int index, std::uint8_t* mpdu, int length)
{
    std::vector<int> turns;
    for (; index >= 0; index = d_tried[index].parent)
        turns.push_back(d_tried[index].time);
    std::uint64_t state = 0;
    for (int time = d_steps - 1; time >= d_first_bit; --time) {
        const bool turning = !turns.empty() && turns.back() == time;
        if (turning)
            turns.pop_back();
        state = step_back(state, turning ? ~d_decisions[time] : d_decisions[time]);
        if (const int bit = time - d_first_bit; bit % 8 == 0 && bit < 8 * length)
            mpdu[bit / 8] = state;
    }
}

} // namespace gr::wlan::phy
