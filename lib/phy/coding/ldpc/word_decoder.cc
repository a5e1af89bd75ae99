// SPDX-License-Identifier: GPL-3.0-or-later

#include "word_decoder.h"

#include <algorithm>
#include <cstring>

namespace gr::wlan::phy {
namespace {

/// Further iterations gain under 0.02 dB,
constexpr int most_iterations = 50;
/// and so does going on with a word whose failed checks have not fallen in this many.
constexpr int patience = 8;

// Copies have a fixed size, which is faster than the true one, so buffers have room to spare.
constexpr int copied = 96;
static_assert(ldpc_word_decoder::room >= ldpc_graph::columns * ldpc_graph::largest_z + copied);
static_assert(sizeof ldpc_state::beliefs[0] >=
              ldpc_graph::largest_z + ldpc_state::widest_vector + copied);

void load_beliefs(const ldpc_matrix& matrix, const std::int8_t* soft, ldpc_state& state)
{
    const int z = matrix.graph.z;
    std::int8_t negated[ldpc_word_decoder::room];
    for (int i = 0; i < ldpc_word_decoder::room; ++i)
        negated[i] = static_cast<std::int8_t>(-soft[i]);
    for (int column = 0; column < ldpc_graph::columns; ++column) {
        const int shift = matrix.shifts[column];
        std::int8_t* const beliefs = state.beliefs[column];
        std::memcpy(beliefs, negated + column * z + shift, copied);
        for (int first = z - shift; first < z + ldpc_state::widest_vector; first += z)
            std::memcpy(beliefs + first, negated + column * z, copied);
    }
}

void read_bits(const ldpc_matrix& matrix, const ldpc_state& state, std::uint8_t* bits)
{
    const int z = matrix.graph.z;
    std::uint8_t in_order[ldpc_word_decoder::room];
    for (int column = 0; column < ldpc_graph::columns; ++column) {
        const int shift = matrix.shifts[column];
        std::memcpy(in_order + column * z, state.beliefs[column] + z - shift, copied);
        std::memcpy(in_order + column * z + shift, state.beliefs[column], copied);
    }
    for (int i = 0; i < ldpc_graph::columns * z; ++i)
        bits[i] = in_order[i] >> 7;
}

} // namespace

bool ldpc_word_decoder::decode(const ldpc_matrix& matrix,
                               const std::int8_t* soft,
                               std::uint8_t* bits)
{
    const kernel_set& simd = kernels();
    load_beliefs(matrix, soft, *d_state);
    int failed = simd.ldpc_failed_checks(matrix.graph, *d_state);
    if (failed > 0)
        std::memset(d_state->messages, 0, sizeof d_state->messages);
    int fewest = failed, last = patience;
    for (d_iterations = 0; failed > 0 && d_iterations < last;) {
        simd.ldpc_iterate(matrix.graph, *d_state);
        ++d_iterations;
        failed = simd.ldpc_failed_checks(matrix.graph, *d_state);
        if (failed < fewest) {
            fewest = failed;
            last = std::min(d_iterations + patience, most_iterations);
        }
    }
    read_bits(matrix, *d_state, bits);
    return failed == 0;
}

} // namespace gr::wlan::phy
