// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <immintrin.h>

/// Eight floats in one AVX register, with the operations of vector_128.h.
namespace gr::wlan::phy {
namespace {

using f8 = __m256;

inline f8 splat(float x) { return _mm256_set1_ps(x); }
inline f8 load(const float* from) { return _mm256_loadu_ps(from); }
inline void store(float* to, f8 x) { _mm256_storeu_ps(to, x); }
inline f8 min(f8 a, f8 b) { return _mm256_min_ps(a, b); }
inline f8 max(f8 a, f8 b) { return _mm256_max_ps(a, b); }
inline f8 swap_pairs(f8 x) { return _mm256_permute_ps(x, 0xb1); }
inline f8 repeat_even(f8 x) { return _mm256_moveldup_ps(x); }
inline f8 repeat_odd(f8 x) { return _mm256_movehdup_ps(x); }

inline f8 swap_middle_quarters(f8 x)
{
    return _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(x), 0xd8));
}
inline f8 evens(f8 a, f8 b) { return swap_middle_quarters(_mm256_shuffle_ps(a, b, 0x88)); }
inline f8 odds(f8 a, f8 b) { return swap_middle_quarters(_mm256_shuffle_ps(a, b, 0xdd)); }

inline f8 interleave_low(f8 a, f8 b)
{
    return _mm256_permute2f128_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b), 0x20);
}
inline f8 interleave_high(f8 a, f8 b)
{
    return _mm256_permute2f128_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b), 0x31);
}

inline f8 row_sums(const f8* rows)
{
    const auto pairs = [](f8 a, f8 b) {
        return _mm256_shuffle_ps(a, b, 0x88) + _mm256_shuffle_ps(a, b, 0xdd);
    };
    const f8 first = pairs(pairs(rows[0], rows[1]), pairs(rows[2], rows[3]));
    const f8 second = pairs(pairs(rows[4], rows[5]), pairs(rows[6], rows[7]));
    return _mm256_permute2f128_ps(first, second, 0x20) +
           _mm256_permute2f128_ps(first, second, 0x31);
}

inline void transpose(f8* rows)
{
    f8 quads[8];
    for (int i = 0; i < 8; i += 4) {
        const f8 a = _mm256_unpacklo_ps(rows[i], rows[i + 1]);
        const f8 b = _mm256_unpackhi_ps(rows[i], rows[i + 1]);
        const f8 c = _mm256_unpacklo_ps(rows[i + 2], rows[i + 3]);
        const f8 d = _mm256_unpackhi_ps(rows[i + 2], rows[i + 3]);
        quads[i] = _mm256_shuffle_ps(a, c, 0x44);
        quads[i + 1] = _mm256_shuffle_ps(a, c, 0xee);
        quads[i + 2] = _mm256_shuffle_ps(b, d, 0x44);
        quads[i + 3] = _mm256_shuffle_ps(b, d, 0xee);
    }
    for (int i = 0; i < 4; ++i) {
        rows[i] = _mm256_permute2f128_ps(quads[i], quads[i + 4], 0x20);
        rows[i + 4] = _mm256_permute2f128_ps(quads[i], quads[i + 4], 0x31);
    }
}

inline void store_bytes(std::int8_t* to, const f8* values)
{
    const auto shorts = [](f8 a, f8 b) {
        return _mm256_packs_epi32(_mm256_cvtps_epi32(a), _mm256_cvtps_epi32(b));
    };
    const __m256i packed =
        _mm256_packs_epi16(shorts(values[0], values[1]), shorts(values[2], values[3]));
    _mm256_storeu_si256(
        reinterpret_cast<__m256i*>(to),
        _mm256_permutevar8x32_epi32(packed, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)));
}

} // namespace
} // namespace gr::wlan::phy
