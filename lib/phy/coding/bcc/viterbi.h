// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/kernels/kernels.h"
#include "puncturing.h"

namespace gr::wlan::phy {

/// The metrics at the start of a frame if `known`, and else in the middle of one.
path_metrics initial_metrics(bool known);

/// The state before the step that led to `state`, in the low six bits. Higher bits are later ones.
inline std::uint64_t step_back(std::uint64_t state, std::uint64_t decision)
{
    return 2 * state + (decision >> (state % trellis_states) & 1);
}

/// The likeliest bits for the K = 7 convolutional code.
class viterbi
{
public:
    static constexpr int overrun = 2 * 2 * trellis_lanes * trellis_block;

    /// Writes `bits` bits, first bit lowest, that were followed by the six zeros of the tail.
    /// `code_bits` has two for each step, and then `overrun` zeros.
    void decode(const std::int8_t* code_bits, int bits, std::uint8_t* out);
    /// The same for the up to 64 bits of a header, at rate 1/2.
    std::uint64_t decode_word(const std::int8_t* code_bits, int bits);

private:
    std::uint64_t trace(int first_byte, int end_byte, std::uint64_t state, std::uint8_t* out) const;
    void trace_in_lanes(int count, std::uint64_t state, std::uint8_t* out) const;

    std::vector<std::uint64_t> d_decisions;
};

} // namespace gr::wlan::phy
