// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <cstring>

/// Eight floats as two of the compiler's 128-bit vectors: SSE2, NEON, or whatever the CPU has.
namespace gr::wlan::phy {
namespace {

using f4 = float __attribute__((vector_size(16)));
using i4 = std::int32_t __attribute__((vector_size(16)));

struct vec {
    f4 low, high;
};
constexpr int width = 8;

inline vec operator+(vec a, vec b) { return { a.low + b.low, a.high + b.high }; }
inline vec operator-(vec a, vec b) { return { a.low - b.low, a.high - b.high }; }
inline vec operator*(vec a, vec b) { return { a.low * b.low, a.high * b.high }; }
inline vec operator/(vec a, vec b) { return { a.low / b.low, a.high / b.high }; }

inline vec splat(float x) { return { f4{ x, x, x, x }, f4{ x, x, x, x } }; }
inline vec splat(float re, float im) { return { f4{ re, im, re, im }, f4{ re, im, re, im } }; }

inline vec load(const float* from)
{
    vec x;
    std::memcpy(&x.low, from, sizeof(f4));
    std::memcpy(&x.high, from + 4, sizeof(f4));
    return x;
}

inline void store(float* to, vec x)
{
    std::memcpy(to, &x.low, sizeof(f4));
    std::memcpy(to + 4, &x.high, sizeof(f4));
}

/// A wider vector has zeros after them.
inline vec load_eight(const float* from) { return load(from); }
// A wider vector holds several eights, each `pitch` floats after the last. With a pitch of 0, the
// first counts.
inline vec load_eights(const float* from, int /*pitch*/) { return load(from); }
inline void store_eights(float* to, int /*pitch*/, vec x) { store(to, x); }

// Both give `b` if `a` is NaN.
inline vec min(vec a, vec b)
{
    return { a.low < b.low ? a.low : b.low, a.high < b.high ? a.high : b.high };
}
inline vec max(vec a, vec b)
{
    return { a.low > b.low ? a.low : b.low, a.high > b.high ? a.high : b.high };
}

inline vec root(vec x)
{
    for (int i = 0; i < 4; ++i) {
        x.low[i] = __builtin_sqrtf(x.low[i]);
        x.high[i] = __builtin_sqrtf(x.high[i]);
    }
    return x;
}

inline vec times_sign_of(vec x, vec y)
{
    const auto flipped = [](f4 a, f4 b) { return (f4)((i4)a ^ ((i4)b & INT32_MIN)); };
    return { flipped(x.low, y.low), flipped(x.high, y.high) };
}
inline vec magnitude(vec x) { return times_sign_of(x, x); }

/// A bit for each lane.
inline unsigned lanes_equal(vec a, vec b)
{
    const i4 bits =
        ((a.low == b.low) & i4{ 1, 2, 4, 8 }) | ((a.high == b.high) & i4{ 16, 32, 64, 128 });
    return (bits[0] | bits[1]) | (bits[2] | bits[3]);
}

template <int... order>
f4 pick(f4 a, f4 b)
{
    return __builtin_shufflevector(a, b, order...);
}

template <int... order>
vec within_halves(vec x)
{
    return { pick<order...>(x.low, x.low), pick<order...>(x.high, x.high) };
}

inline vec swap_pairs(vec x) { return within_halves<1, 0, 3, 2>(x); }
inline vec repeat_even(vec x) { return within_halves<0, 0, 2, 2>(x); }
inline vec repeat_odd(vec x) { return within_halves<1, 1, 3, 3>(x); }

inline vec evens(vec a, vec b)
{
    return { pick<0, 2, 4, 6>(a.low, a.high), pick<0, 2, 4, 6>(b.low, b.high) };
}
inline vec odds(vec a, vec b)
{
    return { pick<1, 3, 5, 7>(a.low, a.high), pick<1, 3, 5, 7>(b.low, b.high) };
}

/// The first four lanes of `a` and `b` in turns, and the last four.
inline vec interleave_low(vec a, vec b)
{
    return { pick<0, 4, 1, 5>(a.low, b.low), pick<2, 6, 3, 7>(a.low, b.low) };
}
inline vec interleave_high(vec a, vec b)
{
    return interleave_low({ a.high, a.high }, { b.high, b.high });
}

/// The sums of every fourth lane,
inline void fold(vec x, float* four)
{
    const f4 sums = x.low + x.high;
    std::memcpy(four, &sums, sizeof sums);
}
/// and the largest of them.
inline void fold_largest(vec x, float* four)
{
    const f4 largest = x.low > x.high ? x.low : x.high;
    std::memcpy(four, &largest, sizeof largest);
}

/// Pair i of each eight is the sum of the complex values in rows[i], of four.
inline vec complex_sums(const vec* rows)
{
    const auto pairs = [](vec a, vec b) {
        const f4 x = a.low + a.high, y = b.low + b.high;
        return pick<0, 1, 4, 5>(x, y) + pick<2, 3, 6, 7>(x, y);
    };
    return { pairs(rows[0], rows[1]), pairs(rows[2], rows[3]) };
}

/// Lane i of each eight is the sum of rows[i]. Every row is added up in the same order.
inline vec row_sums(const vec* rows)
{
    const auto pairs = [](vec a, vec b) { return evens(a, b) + odds(a, b); };
    return pairs(pairs(pairs(rows[0], rows[1]), pairs(rows[2], rows[3])),
                 pairs(pairs(rows[4], rows[5]), pairs(rows[6], rows[7])));
}

/// Eight rows, and each eight of their lanes by itself.
inline void transpose(vec* rows)
{
    for (int round = 0; round < 3; ++round) {
        vec dealt[8];
        for (int i = 0; i < 4; ++i) {
            dealt[i] = evens(rows[2 * i], rows[2 * i + 1]);
            dealt[i + 4] = odds(rows[2 * i], rows[2 * i + 1]);
        }
        std::memcpy(rows, dealt, sizeof dealt);
    }
}

/// Rounds four vectors whose values fit a byte each.
inline void store_bytes(std::int8_t* to, const vec* values)
{
    constexpr float no_fraction = 12582912; // 1.5 * 2^23
    float plain[32];
    std::memcpy(plain, values, sizeof plain);
    for (int i = 0; i < 32; ++i)
        to[i] = static_cast<std::int8_t>((plain[i] + no_fraction) - no_fraction);
}

} // namespace
} // namespace gr::wlan::phy
