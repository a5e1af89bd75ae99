// SPDX-License-Identifier: GPL-3.0-or-later

#include "sets.h"
#include "trellis_loop.h"
#include "vector_avx512.h"
#include "x86_trellis.h"

#include "demap_kernels.h"
#include "ldpc_kernels.h"
#include "sample_kernels.h"
#include "spectrum_kernels.h"
#include "symbol_kernels.h"

namespace gr::wlan::phy {
namespace {

constexpr path_metrics predecessors(int oldest_bit)
{
    path_metrics states{};
    for (int state = 0; state < trellis_states; ++state)
        states.at[state] = (2 * state + oldest_bit) % trellis_states;
    return states;
}
constexpr path_metrics even_predecessors = predecessors(0), odd_predecessors = predecessors(1);

/// All 64 metrics fit one register.
struct avx512_unit : x86_unit {
    __m512i metrics;

    void load(const path_metrics& from) { metrics = _mm512_load_si512(from.at); }
    void store(path_metrics& to) const { _mm512_store_si512(to.at, metrics); }

    template <bool with_margins>
    void step(std::uint32_t costs, std::uint64_t* decision, path_metrics* margin)
    {
        const __m512i labels = _mm512_load_si512(branch_labels.at);
        const __m512i table = _mm512_set1_epi32(static_cast<int>(costs));
        const auto arrive = [&](const path_metrics& from, __m512i label) {
            return _mm512_adds_epu8(_mm512_permutexvar_epi8(_mm512_load_si512(from.at), metrics),
                                    _mm512_shuffle_epi8(table, label));
        };
        const __m512i even = arrive(even_predecessors, labels);
        const __m512i odd = arrive(odd_predecessors, labels ^ _mm512_set1_epi8(3));
        metrics = _mm512_min_epu8(even, odd);
        *decision = _mm512_cmple_epu8_mask(odd, even);
        if constexpr (with_margins)
            _mm512_store_si512(margin->at, _mm512_sub_epi8(_mm512_max_epu8(even, odd), metrics));
    }

    void subtract_least()
    {
        const __m256i half =
            _mm256_min_epu8(_mm512_castsi512_si256(metrics), _mm512_extracti64x4_epi64(metrics, 1));
        metrics = _mm512_sub_epi8(metrics, _mm512_broadcastb_epi8(least_byte(half)));
    }
};

struct avx512_ldpc_unit {
    using bytes = std::uint8_t __attribute__((vector_size(64)));
    using signed_bytes = std::int8_t __attribute__((vector_size(64)));

    static bytes sum(bytes a, bytes b) { return (bytes)_mm512_adds_epi8((__m512i)a, (__m512i)b); }
    static bytes difference(bytes a, bytes b)
    {
        return (bytes)_mm512_subs_epi8((__m512i)a, (__m512i)b);
    }
    static bytes correction(bytes x)
    {
        return (bytes)_mm512_shuffle_epi8(_mm512_broadcast_i32x4(load_16(corrections)),
                                          _mm512_min_epu8((__m512i)x, _mm512_set1_epi8(15)));
    }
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
        static const auto for_many_rows = avx2_kernels().gather;
        for_many_rows(in, rows, order, size, count, out);
        return;
    }
    // Two code bits for each data bit, the punctured included, and no code's rate reaches 1.
    constexpr int most_parts = 2 * most_bits_per_carrier;
    __m512i carrier[most_parts], row[most_parts];
    const int parts = (size + 63) / 64;
    for (int part = 0; part < parts; ++part) {
        const __m512i first = _mm512_loadu_si512(order + 64 * part);
        const __m512i second = _mm512_loadu_si512(order + 64 * part + 32);
        const auto narrow = [](__m512i a, __m512i b) {
            return _mm512_inserti64x4(_mm512_castsi256_si512(_mm512_cvtepi16_epi8(a)),
                                      _mm512_cvtepi16_epi8(b), 1);
        };
        carrier[part] = narrow(first, second);
        row[part] = narrow(_mm512_srli_epi16(first, 6), _mm512_srli_epi16(second, 6));
    }
    for (int n = 0; n < count; ++n, in += rows * fft_size, out += size)
        for (int part = 0; part < parts; ++part) {
            __m512i picked = _mm512_setzero_si512();
            for (int r = 0; r < rows; ++r)
                picked = _mm512_mask_permutexvar_epi8(
                    picked,
                    _mm512_cmpeq_epi8_mask(row[part], _mm512_set1_epi8(static_cast<char>(r))),
                    carrier[part], _mm512_loadu_si512(in + r * fft_size));
            _mm512_storeu_si512(out + 64 * part, picked);
        }
}

} // namespace

kernel_set avx512_kernels()
{
    kernel_set set = avx2_kernels();
    set.name = "avx512";
    use_sample_kernels(set);
    use_symbol_kernels(set);
    use_demap_kernels(set);
    use_spectrum_kernels(set);
    use_trellis<avx512_unit>(set);
    use_ldpc<avx512_ldpc_unit>(set);
    set.gather = gather;
    return set;
}

} // namespace gr::wlan::phy
