// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "check.h"

/// What the fuzz cases draw from. Each case starts it again, so that it can be run alone.
inline std::mt19937_64 draws;

inline std::size_t below(std::size_t limit) { return draws() % limit; }

inline bool one_in(std::size_t count) { return below(count) == 0; }

/// From 0 to `most`, and as often below 16 as from 16 to 256.
inline int small_or_large(int most)
{
    const int bits = 32 - __builtin_clz(most);
    return static_cast<int>(below(std::min(1 << (1 + below(bits)), most + 1)));
}

/// With an eighth to a half of them set, as most fields are defined only for small values.
inline std::uint64_t any_bits()
{
    std::uint64_t bits = draws();
    for (std::size_t more = below(3); more > 0; --more)
        bits &= draws();
    return bits;
}

inline bytes any_bytes(std::size_t count)
{
    bytes made(count);
    for (std::uint8_t& byte : made)
        byte = draws();
    return made;
}

/// A byte for each.
inline bytes any_code_bits(std::size_t count)
{
    bytes made = any_bytes(count);
    for (std::uint8_t& bit : made)
        bit %= 2;
    return made;
}

/// With a power of 2.
inline sample any_sample()
{
    std::normal_distribution<float> normal;
    return { normal(draws), normal(draws) };
}
