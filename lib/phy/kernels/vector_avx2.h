// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <immintrin.h>

/// Eight floats in one AVX register, with the operations of vector_128.h.
namespace gr::wlan::phy {
namespace {

using vec = __m256;
constexpr int width = 8;

inline vec splat(float x) { return _mm256_set1_ps(x); }
inline vec splat(float re, float im) { return _mm256_setr_ps(re, im, re, im, re, im, re, im); }
inline vec load(const float* from) { return _mm256_loadu_ps(from); }
inline void store(float* to, vec x) { _mm256_storeu_ps(to, x); }
inline vec load_eight(const float* from) { return load(from); }
inline vec load_eights(const float* from, int /*pitch*/) { return load(from); }
inline void store_eights(float* to, int /*pitch*/, vec x) { store(to, x); }
inline vec min(vec a, vec b) { return _mm256_min_ps(a, b); }
inline vec max(vec a, vec b) { return _mm256_max_ps(a, b); }
inline vec root(vec x) { return _mm256_sqrt_ps(x); }
inline vec magnitude(vec x) { return _mm256_andnot_ps(splat(-0.0F), x); }
inline vec times_sign_of(vec x, vec y) { return _mm256_xor_ps(x, _mm256_and_ps(y, splat(-0.0F))); }
inline unsigned lanes_equal(vec a, vec b)
{
    return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_EQ_OQ));
}
inline vec swap_pairs(vec x) { return _mm256_permute_ps(x, 0xb1); }
inline vec repeat_even(vec x) { return _mm256_moveldup_ps(x); }
inline vec repeat_odd(vec x) { return _mm256_movehdup_ps(x); }

inline vec swap_middle_quarters(vec x)
{
    return _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(x), 0xd8));
}
inline vec evens(vec a, vec b) { return swap_middle_quarters(_mm256_shuffle_ps(a, b, 0x88)); }
inline vec odds(vec a, vec b) { return swap_middle_quarters(_mm256_shuffle_ps(a, b, 0xdd)); }

inline vec interleave_low(vec a, vec b)
{
    return _mm256_permute2f128_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b), 0x20);
}
inline vec interleave_high(vec a, vec b)
{
    return _mm256_permute2f128_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b), 0x31);
}

inline void fold(vec x, float* four)
{
    _mm_storeu_ps(four, _mm256_castps256_ps128(x) + _mm256_extractf128_ps(x, 1));
}

inline void fold_largest(vec x, float* four)
{
    _mm_storeu_ps(four, _mm_max_ps(_mm256_castps256_ps128(x), _mm256_extractf128_ps(x, 1)));
}

/// Adds up the halves of each, and puts the two results side by side.
inline vec half_sums(vec first, vec second)
{
    return _mm256_permute2f128_ps(first, second, 0x20) +
           _mm256_permute2f128_ps(first, second, 0x31);
}

inline vec complex_sums(const vec* rows)
{
    const auto pairs = [](vec a, vec b) {
        return _mm256_shuffle_ps(a, b, 0x44) + _mm256_shuffle_ps(a, b, 0xee);
    };
    return half_sums(pairs(rows[0], rows[1]), pairs(rows[2], rows[3]));
}

inline vec row_sums(const vec* rows)
{
    const auto pairs = [](vec a, vec b) {
        return _mm256_shuffle_ps(a, b, 0x88) + _mm256_shuffle_ps(a, b, 0xdd);
    };
    return half_sums(pairs(pairs(rows[0], rows[1]), pairs(rows[2], rows[3])),
                     pairs(pairs(rows[4], rows[5]), pairs(rows[6], rows[7])));
}

inline void transpose(vec* rows)
{
    vec quads[8];
    for (int i = 0; i < 8; i += 4) {
        const vec a = _mm256_unpacklo_ps(rows[i], rows[i + 1]);
        const vec b = _mm256_unpackhi_ps(rows[i], rows[i + 1]);
        const vec c = _mm256_unpacklo_ps(rows[i + 2], rows[i + 3]);
        const vec d = _mm256_unpackhi_ps(rows[i + 2], rows[i + 3]);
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

inline void store_bytes(std::int8_t* to, const vec* values)
{
    const auto shorts = [](vec a, vec b) {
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
