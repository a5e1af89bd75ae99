// SPDX-License-Identifier: GPL-3.0-or-later

#include "crc.h"

#include "phy/kernels/kernels.h"

namespace gr::wlan::phy {

std::uint8_t crc8(std::uint64_t bits, int count)
{
    constexpr unsigned polynomial = 0xe0; // x^8 + x^2 + x + 1, reversed
    unsigned state = 0xff;
    for (int i = 0; i < count; ++i, bits >>= 1)
        state = state >> 1 ^ (((state ^ bits) & 1) != 0 ? polynomial : 0);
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
