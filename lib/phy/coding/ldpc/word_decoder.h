// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matrices.h"

#include <memory>

namespace gr::wlan::phy {

/// Decodes one LDPC code word by layered belief propagation, and stops as soon as it can.
class ldpc_word_decoder
{
public:
    /// The longest word, and some to spare.
    static constexpr int room = 2048;

    /// `soft` has `room` values in ldpc_soft_unit, the word's first. Writes each bit as a byte,
    /// and returns whether they are a code word. If not, most of them may still be right.
    bool decode(const ldpc_matrix& matrix, const std::int8_t* soft, std::uint8_t* bits);

    /// How many the last word took.
    int iterations() const { return d_iterations; }

private:
    std::unique_ptr<ldpc_state> d_state = std::make_unique<ldpc_state>();
    int d_iterations = 0;
};

} // namespace gr::wlan::phy
