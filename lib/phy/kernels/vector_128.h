// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <cstring>

/// Eight floats as two of the compiler's 128-bit vectors: SSE2, NEON, or whatever the CPU has.
namespace gr::wlan::phy {
namespace {

using f4 = float __attribute__((vector_size(16)));
using i4 = std::int32_t __attribute__((vector_size(16)));

struct f8 {
    f4 low, high;
};

inline f8 operator+(f8 a, f8 b) { return { a.low + b.low, a.high + b.high }; }
inline f8 operator-(f8 a, f8 b) { return { a.low - b.low, a.high - b.high }; }
inline f8 operator*(f8 a, f8 b) { return { a.low * b.low, a.high * b.high }; }
inline f8 operator/(f8 a, f8 b) { return { a.low / b.low, a.high / b.high }; }

inline f8 splat(float x) { return { f4{ x, x, x, x }, f4{ x, x, x, x } }; }

inline f8 load(const float* from)
{
    f8 x;
    std::memcpy(&x.low, from, sizeof(f4));
    std::memcpy(&x.high, from + 4, sizeof(f4));
    return x;
}

inline void store(float* to, f8 x)
{
    std::memcpy(to, &x.low, sizeof(f4));
    std::memcpy(to + 4, &x.high, sizeof(f4));
}

// Both give `b` if `a` is NaN.
inline f8 min(f8 a, f8 b)
{
    return { a.low < b.low ? a.low : b.low, a.high < b.high ? a.high : b.high };
}
inline f8 max(f8 a, f8 b)
{
    return { a.low > b.low ? a.low : b.low, a.high > b.high ? a.high : b.high };
}

template <int... order>
f4 pick(f4 a, f4 b)
{
    return __builtin_shufflevector(a, b, order...);
}

template <int... order>
f8 within_halves(f8 x)
{
    return { pick<order...>(x.low, x.low), pick<order...>(x.high, x.high) };
}

inline f8 swap_pairs(f8 x) { return within_halves<1, 0, 3, 2>(x); }
inline f8 repeat_even(f8 x) { return within_halves<0, 0, 2, 2>(x); }
inline f8 repeat_odd(f8 x) { return within_halves<1, 1, 3, 3>(x); }

inline f8 evens(f8 a, f8 b)
{
    return { pick<0, 2, 4, 6>(a.low, a.high), pick<0, 2, 4, 6>(b.low, b.high) };
}
inline f8 odds(f8 a, f8 b)
{
    return { pick<1, 3, 5, 7>(a.low, a.high), pick<1, 3, 5, 7>(b.low, b.high) };
}

/// The first four lanes of `a` and `b` in turns, and the last four.
inline f8 interleave_low(f8 a, f8 b)
{
    return { pick<0, 4, 1, 5>(a.low, b.low), pick<2, 6, 3, 7>(a.low, b.low) };
}
inline f8 interleave_high(f8 a, f8 b)
{
    return interleave_low({ a.high, a.high }, { b.high, b.high });
}

/// Lane i is the sum of rows[i]. Every row is added up in the same order.
inline f8 row_sums(const f8* rows)
{
    const auto pairs = [](f8 a, f8 b) { return evens(a, b) + odds(a, b); };
    return pairs(pairs(pairs(rows[0], rows[1]), pairs(rows[2], rows[3])),
                 pairs(pairs(rows[4], rows[5]), pairs(rows[6], rows[7])));
}

inline void transpose(f8* rows)
{
    for (int round = 0; round < 3; ++round) {
        f8 dealt[8];
        for (int i = 0; i < 4; ++i) {
            dealt[i] = evens(rows[2 * i], rows[2 * i + 1]);
            dealt[i + 4] = odds(rows[2 * i], rows[2 * i + 1]);
        }
        std::memcpy(rows, dealt, sizeof dealt);
    }
}

/// Stores 32 whole numbers that fit a byte each.
inline void store_bytes(std::int8_t* to, const f8* values)
{
    float plain[32];
    std::memcpy(plain, values, sizeof plain);
    for (int i = 0; i < 32; ++i)
        to[i] = static_cast<std::int8_t>(plain[i]);
}

} // namespace
} // namespace gr::wlan::phy
