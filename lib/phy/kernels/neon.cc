// SPDX-License-Identifier: GPL-3.0-or-later

#include "ldpc_kernels.h"
#include "sets.h"
#include "trellis_loop.h"

#include <arm_neon.h>

namespace gr::wlan::phy {
namespace {

struct neon_unit {
    uint8x16_t metrics[4];

    static void branch_costs(const std::int8_t* code_bits, std::uint32_t* costs)
    {
        const int8x16x2_t soft = vld2q_s8(code_bits);
        const auto positive = [](int8x16_t x) {
            return vreinterpretq_u8_s8(vmaxq_s8(x, vdupq_n_s8(0)));
        };
        const uint8x16_t a0 = positive(soft.val[0]), a1 = positive(vnegq_s8(soft.val[0]));
        const uint8x16_t b0 = positive(soft.val[1]), b1 = positive(vnegq_s8(soft.val[1]));
        const uint8x16x4_t by_label{ { a0 + b0, a1 + b0, a0 + b1, a1 + b1 } };
        vst4q_u8(reinterpret_cast<std::uint8_t*>(costs), by_label);
    }

    void load(const path_metrics& from)
    {
        for (int i = 0; i < 4; ++i)
            metrics[i] = vld1q_u8(from.at + 16 * i);
    }

    void store(path_metrics& to) const
    {
        for (int i = 0; i < 4; ++i)
            vst1q_u8(to.at + 16 * i, metrics[i]);
    }

    template <bool with_margins>
    void step(std::uint32_t costs, std::uint64_t* decision, path_metrics* margin)
    {
        const uint8x16_t table = vreinterpretq_u8_u32(vdupq_n_u32(costs));
        const uint8x16_t bit_values = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
        uint8x16_t next[4], bits[4];
        for (int i = 0; i < 4; ++i) {
            const uint8x16_t labels = vld1q_u8(branch_labels.at + 16 * i);
            const uint8x16_t a = metrics[2 * i % 4], b = metrics[2 * i % 4 + 1];
            const uint8x16_t even = vqaddq_u8(vuzp1q_u8(a, b), vqtbl1q_u8(table, labels));
            const uint8x16_t odd =
                vqaddq_u8(vuzp2q_u8(a, b), vqtbl1q_u8(table, labels ^ vdupq_n_u8(3)));
            next[i] = vminq_u8(even, odd);
            bits[i] = vcleq_u8(odd, even) & bit_values;
            if constexpr (with_margins)
                vst1q_u8(margin->at + 16 * i, vabdq_u8(even, odd));
        }
        for (int i = 0; i < 4; ++i)
            metrics[i] = next[i];
        const uint8x16_t nibbles =
            vpaddq_u8(vpaddq_u8(bits[0], bits[1]), vpaddq_u8(bits[2], bits[3]));
        *decision = vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(nibbles, nibbles)), 0);
    }

    void subtract_least()
    {
        const uint8x16_t least = vdupq_n_u8(vminvq_u8(
            vminq_u8(vminq_u8(metrics[0], metrics[1]), vminq_u8(metrics[2], metrics[3]))));
        for (uint8x16_t& part : metrics)
            part -= least;
    }
};

struct neon_ldpc_unit {
    using bytes = uint8x16_t;
    using signed_bytes = int8x16_t;

    static bytes sum(bytes a, bytes b) { return (bytes)vqaddq_s8((int8x16_t)a, (int8x16_t)b); }
    static bytes difference(bytes a, bytes b)
    {
        return (bytes)vqsubq_s8((int8x16_t)a, (int8x16_t)b);
    }
    static bytes correction(bytes x) { return vqtbl1q_u8(vld1q_u8(corrections), x); }
};

void gather(const std::int8_t* in,
            int rows,
            const std::uint16_t* order,
            int size,
            int count,
            std::int8_t* out)
{
    // The work here grows with the square of the rows.
    if (rows > most_bits_per_carrier) {
        portable_gather(in, rows, order, size, count, out);
        return;
    }
    for (int n = 0; n < count; ++n, in += rows * fft_size, out += size)
        for (int i = 0; i < size; i += 16) {
            const uint16x8_t first = vld1q_u16(order + i), second = vld1q_u16(order + i + 8);
            int8x16_t picked = vdupq_n_s8(0);
            for (int row = 0; row < rows; ++row) {
                // An index outside this row saturates, and the lookup then leaves its byte alone.
                const uint16x8_t start = vdupq_n_u16(row * fft_size);
                const uint8x16_t index =
                    vcombine_u8(vqmovn_u16(first - start), vqmovn_u16(second - start));
                picked = vqtbx4q_s8(picked, vld1q_s8_x4(in + row * fft_size), index);
            }
            vst1q_s8(out + i, picked);
        }
}

} // namespace

kernel_set neon_kernels()
{
    // The portable float kernels are written on 128-bit vectors, which are NEON's here.
    kernel_set set = portable_kernels();
    set.name = "neon";
    use_trellis<neon_unit>(set);
    use_ldpc<neon_ldpc_unit>(set);
    set.gather = gather;
    return set;
}

} // namespace gr::wlan::phy
