// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels.h"

#include <cstring>

/// The layered LDPC decoder, for any width of vector. A `unit` gives the vectors `bytes` and
/// `signed_bytes`, their saturating sum and difference, and `correction`.
namespace gr::wlan::phy {
namespace {

/// log(1 + exp(-x)) for x in steps of 1 / ldpc_soft_unit, in those steps.
constexpr std::uint8_t corrections[16] = { 3, 2, 2, 2, 1, 1, 1, 1, 1 };

template <typename unit, int z>
struct ldpc_kernels {
    using vector = typename unit::bytes;
    static constexpr int lanes = sizeof(vector), parts = (z + lanes - 1) / lanes;

    static vector load(const std::int8_t* from)
    {
        vector x;
        std::memcpy(&x, from, sizeof x);
        return x;
    }
    static void store(std::int8_t* to, vector x) { std::memcpy(to, &x, sizeof x); }
    static vector least(vector a, vector b) { return a < b ? a : b; }
    static vector most(vector a, vector b) { return a < b ? b : a; }
    static vector size_of(vector x) { return least(x, -x); }
    /// All ones where the top bit is set.
    static vector is_negative(vector x) { return (vector)((typename unit::signed_bytes)x < 0); }

    /// How sure the parity of two bits is, from how sure each is.
    static vector box_plus(vector a, vector b)
    {
        const vector low = least(a, b), high = most(a, b);
        return low + unit::correction(high + low) - unit::correction(high - low);
    }

    /// Vector `part` of a column, from place `start` on.
    static vector read(const ldpc_state& state, ldpc_graph::edge edge, int start, int part)
    {
        const int place = start + part * lanes;
        return load(state.beliefs[edge.column] + (place < z ? place : place - z));
    }

    /// A check tells its least sure bit what all the others say, and the others what all say
    /// (Jones and others, "Approximate-Min* constraint node updating", 2003).
    static void update_layer(const ldpc_graph& graph, int first, int end, ldpc_state& state)
    {
        vector signs[parts], weakest[parts], rest[parts], all[parts];
        for (int p = 0; p < parts; ++p) {
            signs[p] = vector{};
            weakest[p] = rest[p] = vector{} + 127;
        }
        for (int e = first; e < end; ++e) {
            const ldpc_graph::edge edge = graph.edges[e];
            for (int p = 0; p < parts; ++p) {
                std::int8_t* const message = state.messages[e] + p * lanes;
                const vector asked =
                    unit::difference(read(state, edge, edge.read, p), load(message));
                store(message, asked);
                signs[p] ^= asked;
                rest[p] = box_plus(rest[p], most(weakest[p], size_of(asked)));
                weakest[p] = least(weakest[p], size_of(asked));
            }
        }
        for (int p = 0; p < parts; ++p) {
            rest[p] = least(rest[p], vector{} + max_soft);
            all[p] = box_plus(rest[p], weakest[p]);
        }
        for (int e = first; e < end; ++e) {
            std::int8_t* const column = state.beliefs[graph.edges[e].column];
            for (int p = 0; p < parts; ++p) {
                std::int8_t* const message = state.messages[e] + p * lanes;
                const vector asked = load(message), flip = is_negative(asked ^ signs[p]);
                const vector size = size_of(asked) == weakest[p] ? rest[p] : all[p];
                const vector belief = unit::sum(asked, (size ^ flip) - flip);
                // Only what a belief took is remembered, or a saturated one would later lose more.
                store(message, belief - asked);
                store(column + p * lanes, belief);
                if (p == 0)
                    store(column + z, belief);
            }
        }
    }

    static void iterate(const ldpc_graph& graph, ldpc_state& state)
    {
        for (int layer = 0; layer < graph.layers; ++layer)
            update_layer(graph, graph.first_edges[layer], graph.first_edges[layer + 1], state);
    }

    static int failed_checks(const ldpc_graph& graph, const ldpc_state& state)
    {
        vector failed[parts] = {};
        for (int layer = 0; layer < graph.layers; ++layer) {
            vector parity[parts] = {};
            for (int e = graph.first_edges[layer]; e < graph.first_edges[layer + 1]; ++e)
                for (int p = 0; p < parts; ++p)
                    parity[p] ^= read(state, graph.edges[e], graph.edges[e].test, p);
            for (int p = 0; p < parts; ++p)
                failed[p] -= is_negative(parity[p]);
        }
        std::uint8_t by_lane[sizeof failed];
        std::memcpy(by_lane, failed, sizeof failed);
        int count = 0;
        for (int i = 0; i < z; ++i)
            count += by_lane[i];
        return count;
    }
};

template <typename unit>
void use_ldpc(kernel_set& set)
{
    using small = ldpc_kernels<unit, 27>;
    using medium = ldpc_kernels<unit, 54>;
    using large = ldpc_kernels<unit, ldpc_graph::largest_z>;
    set.ldpc_iterate = [](const ldpc_graph& graph, ldpc_state& state) {
        (graph.z == 27   ? small::iterate
         : graph.z == 54 ? medium::iterate
                         : large::iterate)(graph, state);
    };
    set.ldpc_failed_checks = [](const ldpc_graph& graph, const ldpc_state& state) {
        return (graph.z == 27   ? small::failed_checks
                : graph.z == 54 ? medium::failed_checks
                                : large::failed_checks)(graph, state);
    };
}

} // namespace
} // namespace gr::wlan::phy
