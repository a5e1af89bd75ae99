// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/kernels/kernels.h"

#include <optional>

namespace gr::wlan::phy {

/// Tries the likeliest paths through the trellis in turn, until one holds an MPDU with a good FCS.
class list_viterbi
{
public:
    /// Each path tried is one more chance in 2^32 of accepting a wrong MPDU.
    static constexpr int most_paths = 256;

    /// Looks for the MPDU of `length` bytes that lies `position` bytes into a data field of `bits`
    /// bits before the tail, and writes it to `mpdu` if found.
    bool search(const std::int8_t* code_bits,
                int bits,
                int seed,
                int position,
                int length,
                std::uint8_t* mpdu);

private:
    /// A path is its parent up to step `time`, where it takes the losing branch into `state`, and
    /// the winning ones before that. Steps count from the start of the stretch that is searched.
    struct path {
        int cost;
        int time;
        int state;
        int parent;             ///< in d_tried, or -1 for the best path
        int rank;               ///< in d_branches, if it leaves the best path there; else -1
        std::uint32_t syndrome; ///< what the bits after `time` change in the CRC
        bool operator<(const path& other) const { return cost > other.cost; }
    };

    void rank_branches(int first, int end);
    void offer(const path& candidate);
    void offer_branch(int rank, int before, int parent, int cost, std::uint32_t syndrome);
    std::optional<int> find(std::uint32_t wanted);
    void trace(int index, std::uint8_t* mpdu, int length);
    std::uint32_t syndrome_of(int time) const;

    int d_steps = 0;
    int d_first_bit = 0, d_end_bit = 0; ///< the steps whose decisions name the MPDU's bits
    int d_cost_limit = 0;
    std::vector<std::uint64_t> d_decisions;
    std::vector<path_metrics> d_margins;
    std::vector<std::uint8_t> d_best; ///< the best path's state before each step
    std::vector<std::uint8_t> d_best_margin;
    std::vector<int> d_branches;            ///< its closest calls, closest first
    std::vector<std::uint32_t> d_syndromes; ///< of one wrong bit, by its distance from the end
    std::vector<path> d_waiting, d_tried;
    std::vector<int> d_merges; ///< for each tried path, the step where it joins the best one
    bytes d_candidate;
};

} // namespace gr::wlan::phy
