// SPDX-License-Identifier: GPL-3.0-or-later

#include "sets.h"
#include "trellis_loop.h"
#include "vector_avx2.h"
#include "x86_trellis.h"

#include "demap_kernels.h"
#include "dsss_kernels.h"
#include "ldpc_kernels.h"
#include "row_kernels.h"
#include "sample_kernels.h"
#include "spectrum_kernels.h"
#include "symbol_kernels.h"

#include <cstring>

namespace gr::wlan::phy {
namespace {

struct avx2_unit : x86_unit {
    __m256i low, high;

    void load(const path_metrics& from)
    {
        low = load_32(from.at);
        high = load_32(from.at + 32);
    }

    void store(path_metrics& to) const
    {
        store_32(to.at, low);
        store_32(to.at + 32, high);
    }

    template <bool with_margins>
    void step(std::uint32_t costs, std::uint64_t* decision, path_metrics* margin)
    {
        const __m256i labels = load_32(branch_labels.at);
        const __m256i table = _mm256_set1_epi32(static_cast<int>(costs));
        const __m256i cost = _mm256_shuffle_epi8(table, labels);
        const __m256i inverse =
            _mm256_shuffle_epi8(table, _mm256_xor_si256(labels, _mm256_set1_epi8(3)));

        const __m256i deal = _mm256_broadcastsi128_si256(
            _mm_setr_epi8(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15));
        const __m256i a = _mm256_shuffle_epi8(low, deal), b = _mm256_shuffle_epi8(high, deal);
        const __m256i even = _mm256_permute4x64_epi64(_mm256_unpacklo_epi64(a, b), 0xd8);
        const __m256i odd = _mm256_permute4x64_epi64(_mm256_unpackhi_epi64(a, b), 0xd8);

        const auto select = [&](__m256i from_even, __m256i from_odd, int half) {
            const __m256i best = _mm256_min_epu8(from_even, from_odd);
            const int bits = _mm256_movemask_epi8(_mm256_cmpeq_epi8(best, from_odd));
            std::memcpy(reinterpret_cast<char*>(decision) + 4 * half, &bits, sizeof bits);
            if constexpr (with_margins)
                store_32(margin->at + 32 * half,
                         _mm256_sub_epi8(_mm256_max_epu8(from_even, from_odd), best));
            return best;
        };
        low = select(_mm256_adds_epu8(even, cost), _mm256_adds_epu8(odd, inverse), 0);
        high = select(_mm256_adds_epu8(even, inverse), _mm256_adds_epu8(odd, cost), 1);
    }

    void subtract_least()
    {
        const __m256i least = _mm256_broadcastb_epi8(least_byte(_mm256_min_epu8(low, high)));
        low = _mm256_sub_epi8(low, least);
        high = _mm256_sub_epi8(high, least);
    }
};

struct avx2_ldpc_unit {
    using bytes = std::uint8_t __attribute__((vector_size(32)));
    using signed_bytes = std::int8_t __attribute__((vector_size(32)));

    static bytes sum(bytes a, bytes b) { return (bytes)_mm256_adds_epi8((__m256i)a, (__m256i)b); }
    static bytes difference(bytes a, bytes b)
    {
        return (bytes)_mm256_subs_epi8((__m256i)a, (__m256i)b);
    }
    static bytes correction(bytes x)
    {
        return (bytes)_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load_16(corrections)),
                                          _mm256_min_epu8((__m256i)x, _mm256_set1_epi8(15)));
    }
};

/// Transposes 16 by 16 bytes in each half of the rows.
[[gnu::always_inline]] inline void transpose_bytes(__m256i* rows)
{
    for (int round = 0; round < 4; ++round) {
        __m256i mixed[16];
        for (int i = 0; i < 8; ++i) {
            mixed[2 * i] = _mm256_unpacklo_epi8(rows[i], rows[i + 8]);
            mixed[2 * i + 1] = _mm256_unpackhi_epi8(rows[i], rows[i + 8]);
        }
        for (int i = 0; i < 16; ++i)
            rows[i] = mixed[i];
    }
}

/// Every symbol is permuted alike, so with 32 of them transposed, whole vectors move.
void gather(const std::int8_t* in,
            int rows,
            const std::uint16_t* order,
            int size,
            int count,
            std::int8_t* out)
{
    // The widest symbols would take a third of a megabyte of the stack.
    constexpr int batch = 32, fewest = 8, most_rows = 4 * most_bits_per_carrier;
    const int places = rows * fft_size;
    for (; count >= fewest && rows <= most_rows;
         count -= batch, in += batch * places, out += batch * size) {
        const int last = (count < batch ? count : batch) - 1;
        const auto capped = [last](int n) { return n < last ? n : last; };
        __m256i by_place[most_rows * fft_size];
        for (int first = 0; first < places; first += 16) {
            for (int n = 0; n < 16; ++n)
                by_place[first + n] =
                    _mm256_set_m128i(load_16(in + capped(n + 16) * places + first),
                                     load_16(in + capped(n) * places + first));
            transpose_bytes(by_place + first);
        }
        // Backwards, so that what overruns a symbol's end is overwritten by the next one's start.
        for (int first = (size - 1) / 16 * 16; first >= 0; first -= 16) {
            __m256i by_symbol[16];
            for (int i = 0; i < 16; ++i)
                by_symbol[i] = by_place[order[first + i]];
            transpose_bytes(by_symbol);
            for (int n = 0; n < 16; ++n)
                _mm256_storeu2_m128i(
                    reinterpret_cast<__m128i*>(out + capped(n + 16) * size + first),
                    reinterpret_cast<__m128i*>(out + capped(n) * size + first), by_symbol[n]);
        }
        if (count <= batch)
            return;
    }
    portable_gather(in, rows, order, size, count, out);
}

void harden(const std::int8_t* soft, int count, std::uint8_t* out)
{
    for (int n = 0; n < count; n += 32) {
        const int bits =
            _mm256_movemask_epi8(_mm256_cmpgt_epi8(load_32(soft + n), _mm256_setzero_si256()));
        std::memcpy(out + n / 8, &bits, sizeof bits);
    }
}

/// x^power modulo the CRC's polynomial, placed for a carry-less multiplication.
constexpr long long folding_factor(int power)
{
    std::uint32_t value = 0x80000000;
    for (int i = 0; i < power; ++i)
        value = next_crc32(value);
    return static_cast<long long>(value) << 1;
}

/// Folds 16 bytes at a time onto the next 16, which keeps the remainder.
std::uint32_t crc32(const std::uint8_t* data, std::size_t count)
{
    if (count < 32)
        return ~advance_crc32(~0U, data, count);
    constexpr long long for_low = folding_factor(128 + 32), for_high = folding_factor(128 - 32);
    const __m128i factors = _mm_set_epi64x(for_high, for_low);
    __m128i folded = _mm_xor_si128(load_16(data), _mm_cvtsi32_si128(-1));
    for (data += 16, count -= 16; count >= 16; data += 16, count -= 16)
        folded = _mm_clmulepi64_si128(folded, factors, 0x00) ^
                 _mm_clmulepi64_si128(folded, factors, 0x11) ^ load_16(data);
    std::uint8_t rest[16];
    std::memcpy(rest, &folded, sizeof rest);
    return ~advance_crc32(advance_crc32(0, rest, sizeof rest), data, count);
}

} // namespace

kernel_set avx2_kernels()
{
    kernel_set set = portable_kernels();
    set.name = "avx2";
    use_sample_kernels(set);
    use_symbol_kernels(set);
    use_demap_kernels(set);
    use_spectrum_kernels(set);
    use_row_kernels(set);
    use_dsss_kernels(set);
    use_trellis<avx2_unit>(set);
    use_ldpc<avx2_ldpc_unit>(set);
    set.gather = gather;
    set.harden = harden;
    set.crc32 = crc32;
    return set;
}

} // namespace gr::wlan::phy
