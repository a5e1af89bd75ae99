// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels.h"

/// Each set is compiled with its own instructions allowed, so ask the CPU before calling for one.
namespace gr::wlan::phy {

kernel_set portable_kernels();
kernel_set avx2_kernels();
kernel_set avx512_kernels();
kernel_set neon_kernels();

/// For the few symbols that do not fill another set's batch.
void portable_gather(const std::int8_t* in,
                     int rows,
                     const std::uint16_t* order,
                     int size,
                     int count,
                     std::int8_t* out);

/// The CRC-32 register after `count` more bytes, by tables.
std::uint32_t advance_crc32(std::uint32_t state, const std::uint8_t* data, std::size_t count);

/// For each state, the code bits (A + 2 * B) on the branch from its even predecessor. The branch
/// from the odd one has both inverted, and so has the same branch into state + 32.
constexpr path_metrics branch_labels = [] {
    path_metrics labels{};
    for (unsigned state = 0; state < trellis_states; ++state)
        labels.at[state] = __builtin_parity(2 * state & generator_a) +
                           2 * __builtin_parity(2 * state & generator_b);
    return labels;
}();

} // namespace gr::wlan::phy
