// SPDX-License-Identifier: GPL-3.0-or-later

#include "crc.h"

#include "phy/kernels/kernels.h"

#include <array>

namespace gr::wlan::phy {

std::uint8_t crc8(std::uint64_t bits, int count)
{
    static constexpr auto advance = [](unsigned state, int steps) {
        constexpr unsigned polynomial = 0xe0; // x^8 + x^2 + x + 1, reversed
        for (int i = 0; i < steps; ++i)
            state = state >> 1 ^ ((state & 1) != 0 ? polynomial : 0);
        return state;
    };
    static constexpr auto by_byte = [] {
        std::array<std::uint8_t, 256> table{};
        for (unsigned state = 0; state < table.size(); ++state)
            table[state] = advance(state, 8);
        return table;
    }();
    unsigned state = 0xff;
    for (; count >= 8; count -= 8, bits >>= 8)
        state = by_byte[(state ^ bits) & 0xff];
    state = advance(state ^ (bits & ((1U << count) - 1)), count);
    return ~state;
}

std::uint32_t fcs_syndrome(const std::uint8_t* mpdu, int length)
{
    constexpr std::uint32_t residue = 0x2144df1c; // of any bytes that end in their CRC
    return kernels().crc32(mpdu, length) ^ residue;
}

bool fcs_holds(const std::uint8_t* mpdu, int length)
{
    return length > fcs_bytes && fcs_syndrome(mpdu, length) == 0;
}

} // namespace gr::wlan::phy
