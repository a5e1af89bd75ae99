// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/code.h"
#include "phy/kernels/kernels.h"

namespace gr::wlan::phy {

/// A code word has one, two or three times this many bits.
constexpr int shortest_ldpc_word = 648;

struct ldpc_matrix {
    ldpc_graph graph;
    /// Between two iterations, place i of a column holds its bit (i + shift) % z.
    std::array<int, ldpc_graph::columns> shifts;
};

const ldpc_matrix& ldpc_matrix_for(int length, code_rate rate);

} // namespace gr::wlan::phy
