// SPDX-License-Identifier: GPL-3.0-or-later

#include "sets.h"
#include "vector_128.h"

#include "demap_kernels.h"
#include "dsss_kernels.h"
#include "ldpc_kernels.h"
#include "row_kernels.h"
#include "sample_kernels.h"
#include "spectrum_kernels.h"
#include "symbol_kernels.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

void harden(const std::int8_t* soft, int count, std::uint8_t* out)
{
    for (int n = 0; n < count; n += 8) {
        unsigned bits = 0;
        for (int i = 0; i < 8; ++i)
            bits |= (soft[n + i] > 0 ? 1U : 0U) << i;
        out[n / 8] = bits;
    }
}

/// A branch costs the size of each soft bit that it contradicts. All is in bytes, so that a
/// compiler can vectorise it.
std::uint64_t
add_compare_select(const std::int8_t* soft, path_metrics& metrics, path_metrics& margin)
{
    using byte = std::uint8_t;
    const auto cost_of = [](int value) { return static_cast<byte>(std::max(value, 0)); };
    const auto add = [](byte metric, byte cost) -> byte {
        return metric + std::min<byte>(cost, ~metric);
    };
    const byte a_0 = cost_of(soft[0]), a_1 = cost_of(-soft[0]);
    const byte b_0 = cost_of(soft[1]), b_1 = cost_of(-soft[1]);
    const byte total = a_0 + a_1 + b_0 + b_1;
    byte even[trellis_states], odd[trellis_states], from_odd[trellis_states];
    for (int i = 0; i < trellis_states / 2; ++i) {
        even[i] = even[i + 32] = metrics.at[2 * i];
        odd[i] = odd[i + 32] = metrics.at[2 * i + 1];
    }
    for (int state = 0; state < trellis_states; ++state) {
        const byte label = branch_labels.at[state];
        const byte cost = ((label & 1) != 0 ? a_1 : a_0) + ((label & 2) != 0 ? b_1 : b_0);
        const byte by_even = add(even[state], cost), by_odd = add(odd[state], total - cost);
        const byte best = std::min(by_even, by_odd);
        metrics.at[state] = best;
        margin.at[state] = std::max(by_even, by_odd) - best;
        from_odd[state] = by_odd == best ? 1 : 0;
    }
    std::uint64_t decision = 0;
    for (int first = 0; first < trellis_states; first += 8) {
        std::uint64_t eight = 0;
        std::memcpy(&eight, from_odd + first, sizeof eight);
        // The product gathers each byte's lowest bit in its top byte.
        constexpr bool little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
        decision |=
            eight * (little_endian ? 0x0102040810204080 : 0x8040201008040201) >> 56 << first;
    }
    return decision;
}

void trellis_margins(const std::int8_t* code_bits,
                     int steps,
                     path_metrics& metrics,
                     std::uint64_t* decisions,
                     path_metrics* margins)
{
    path_metrics unwanted;
    for (int t = 0; t < steps; ++t) {
        decisions[t] = add_compare_select(code_bits + 2 * t, metrics,
                                          margins != nullptr ? margins[t] : unwanted);
        if ((t + 1) % trellis_block == 0) {
            const std::uint8_t least = *std::min_element(metrics.at, metrics.at + trellis_states);
            for (std::uint8_t& metric : metrics.at)
                metric -= least;
        }
    }
}

void trellis(const std::int8_t* code_bits,
             int steps,
             int lanes,
             int stride,
             path_metrics* metrics,
             std::uint64_t* decisions)
{
    // Backwards, so that each lane's end overwrites the next one's warm-up.
    for (int lane = lanes - 1; lane >= 0; --lane)
        trellis_margins(code_bits + 2 * lane * stride, steps, metrics[lane],
                        decisions + lane * stride, nullptr);
}

struct portable_ldpc_unit {
    using bytes = std::uint8_t __attribute__((vector_size(16)));
    using signed_bytes = std::int8_t __attribute__((vector_size(16)));

    /// `wrapped`, or the limit on the side of `a` where `overflow` has its top bit set.
    static bytes saturated(bytes wrapped, bytes a, bytes overflow)
    {
        return (signed_bytes)overflow < 0 ? (bytes)((signed_bytes)a < 0) ^ 127 : wrapped;
    }
    static bytes sum(bytes a, bytes b) { return saturated(a + b, a, ~(a ^ b) & (a ^ (a + b))); }
    static bytes difference(bytes a, bytes b)
    {
        return saturated(a - b, a, (a ^ b) & (a ^ (a - b)));
    }
    /// Not every CPU has a table lookup, so this counts the table's steps.
    static bytes correction(bytes x) { return (bytes)(-((x == 0) + (x <= 3) + (x <= 8))); }
};

} // namespace

void portable_gather(const std::int8_t* in,
                     int rows,
                     const std::uint16_t* order,
                     int size,
                     int count,
                     std::int8_t* out)
{
    for (int n = 0; n < count; ++n, in += rows * fft_size, out += size)
        for (int i = 0; i < size; i += 4) {
            const std::int8_t four[] = { in[order[i]], in[order[i + 1]], in[order[i + 2]],
                                         in[order[i + 3]] };
            std::memcpy(out + i, four, sizeof four);
        }
}

std::uint32_t advance_crc32(std::uint32_t state, const std::uint8_t* data, std::size_t count)
{
    // tables[k][b] is the effect of byte b with k bytes after it.
    static const auto tables = [] {
        std::array<std::array<std::uint32_t, 256>, 4> result{};
        for (std::uint32_t byte = 0; byte < 256; ++byte) {
            std::uint32_t value = byte;
            for (auto& table : result) {
                for (int bit = 0; bit < 8; ++bit)
                    value = next_crc32(value);
                table[byte] = value;
            }
        }
        return result;
    }();
    for (; count >= 4; count -= 4, data += 4)
        state = tables[3][(state ^ data[0]) & 255] ^ tables[2][(state >> 8 ^ data[1]) & 255] ^
                tables[1][(state >> 16 ^ data[2]) & 255] ^ tables[0][state >> 24 ^ data[3]];
    for (; count > 0; --count, ++data)
        state = state >> 8 ^ tables[0][(state ^ *data) & 255];
    return state;
}

kernel_set portable_kernels()
{
    kernel_set set{};
    set.name = "portable";
    use_sample_kernels(set);
    use_symbol_kernels(set);
    use_demap_kernels(set);
    use_spectrum_kernels(set);
    use_row_kernels(set);
    use_dsss_kernels(set);
    set.gather = portable_gather;
    set.harden = harden;
    use_ldpc<portable_ldpc_unit>(set);
    set.trellis = trellis;
    set.trellis_margins = trellis_margins;
    set.crc32 = [](const std::uint8_t* data, std::size_t count) {
        return ~advance_crc32(~0U, data, count);
    };
    return set;
}

} // namespace gr::wlan::phy
