// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <immintrin.h>

/// Sixteen floats in one AVX-512 register, with the operations of vector_128.h.
namespace gr::wlan::phy {
namespace {

using vec = __m512;
constexpr int width = 16;

inline vec splat(float x) { return _mm512_set1_ps(x); }
inline vec splat(float re, float im) { return _mm512_setr4_ps(re, im, re, im); }
inline vec load(const float* from) { return _mm512_loadu_ps(from); }
inline void store(float* to, vec x) { _mm512_storeu_ps(to, x); }

inline vec load_eight(const float* from) { return _mm512_zextps256_ps512(_mm256_loadu_ps(from)); }
inline vec load_eights(const float* from, int pitch)
{
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm256_loadu_ps(from)),
                              _mm256_loadu_ps(from + pitch), 1);
}
inline void store_eights(float* to, int pitch, vec x)
{
    _mm256_storeu_ps(to + pitch, _mm512_extractf32x8_ps(x, 1));
    _mm256_storeu_ps(to, _mm512_castps512_ps256(x));
}

inline vec min(vec a, vec b) { return _mm512_min_ps(a, b); }
inline vec max(vec a, vec b) { return _mm512_max_ps(a, b); }
inline vec root(vec x) { return _mm512_sqrt_ps(x); }
inline vec magnitude(vec x) { return _mm512_abs_ps(x); }
inline vec times_sign_of(vec x, vec y) { return _mm512_xor_ps(x, _mm512_and_ps(y, splat(-0.0F))); }
inline unsigned lanes_equal(vec a, vec b) { return _mm512_cmp_ps_mask(a, b, _CMP_EQ_OQ); }
inline vec swap_pairs(vec x) { return _mm512_permute_ps(x, 0xb1); }
inline vec repeat_even(vec x) { return _mm512_moveldup_ps(x); }
inline vec repeat_odd(vec x) { return _mm512_movehdup_ps(x); }

/// Of the 32 lanes of both.
template <int... order>
vec pick(vec a, vec b)
{
    return __builtin_shufflevector(a, b, order...);
}

inline vec evens(vec a, vec b)
{
    return pick<0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30>(a, b);
}
inline vec odds(vec a, vec b)
{
    return pick<1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31>(a, b);
}

inline void fold(vec x, float* four)
{
    const __m256 half = _mm512_castps512_ps256(x) + _mm512_extractf32x8_ps(x, 1);
    _mm_storeu_ps(four, _mm256_castps256_ps128(half) + _mm256_extractf128_ps(half, 1));
}

inline void fold_largest(vec x, float* four)
{
    const __m256 half = _mm256_max_ps(_mm512_castps512_ps256(x), _mm512_extractf32x8_ps(x, 1));
    _mm_storeu_ps(four, _mm_max_ps(_mm256_castps256_ps128(half), _mm256_extractf128_ps(half, 1)));
}

/// Adds up the four quarters of each, and puts the two results side by side, twice.
inline vec quarter_sums(vec first, vec second)
{
    const vec halves =
        _mm512_shuffle_f32x4(first, second, 0x88) + _mm512_shuffle_f32x4(first, second, 0xdd);
    return _mm512_shuffle_f32x4(halves, halves, 0x88) + _mm512_shuffle_f32x4(halves, halves, 0xdd);
}

inline vec complex_sums(const vec* rows)
{
    const auto pairs = [](vec a, vec b) {
        return _mm512_shuffle_ps(a, b, 0x44) + _mm512_shuffle_ps(a, b, 0xee);
    };
    return quarter_sums(pairs(rows[0], rows[1]), pairs(rows[2], rows[3]));
}

inline vec row_sums(const vec* rows)
{
    const auto pairs = [](vec a, vec b) {
        return _mm512_shuffle_ps(a, b, 0x88) + _mm512_shuffle_ps(a, b, 0xdd);
    };
    return quarter_sums(pairs(pairs(rows[0], rows[1]), pairs(rows[2], rows[3])),
                        pairs(pairs(rows[4], rows[5]), pairs(rows[6], rows[7])));
}

inline void transpose(vec* rows)
{
    vec quads[8];
    for (int i = 0; i < 8; i += 4) {
        const vec a = _mm512_unpacklo_ps(rows[i], rows[i + 1]);
        const vec b = _mm512_unpackhi_ps(rows[i], rows[i + 1]);
        const vec c = _mm512_unpacklo_ps(rows[i + 2], rows[i + 3]);
        const vec d = _mm512_unpackhi_ps(rows[i + 2], rows[i + 3]);
        quads[i] = _mm512_shuffle_ps(a, c, 0x44);
        quads[i + 1] = _mm512_shuffle_ps(a, c, 0xee);
        quads[i + 2] = _mm512_shuffle_ps(b, d, 0x44);
        quads[i + 3] = _mm512_shuffle_ps(b, d, 0xee);
    }
    for (int i = 0; i < 4; ++i) {
        const vec a = quads[i], b = quads[i + 4];
        rows[i] = pick<0, 1, 2, 3, 16, 17, 18, 19, 8, 9, 10, 11, 24, 25, 26, 27>(a, b);
        rows[i + 4] = pick<4, 5, 6, 7, 20, 21, 22, 23, 12, 13, 14, 15, 28, 29, 30, 31>(a, b);
    }
}

inline void store_bytes(std::int8_t* to, const vec* values)
{
    const auto shorts = [](vec a, vec b) {
        return _mm512_packs_epi32(_mm512_cvtps_epi32(a), _mm512_cvtps_epi32(b));
    };
    const __m512i packed =
        _mm512_packs_epi16(shorts(values[0], values[1]), shorts(values[2], values[3]));
    const __m512i order = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
    _mm512_storeu_si512(to, _mm512_permutexvar_epi32(order, packed));
}

} // namespace
} // namespace gr::wlan::phy
