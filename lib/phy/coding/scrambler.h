// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::wlan::phy {

constexpr int scrambler_period = 127;
/// The SERVICE field, which comes before the PSDU and gives away the seed.
constexpr int service_bytes = 2;
constexpr int service_bits = 8 * service_bytes;

/// One step of x^7 + x^4 + 1 (IEEE 802.11-2020, 17.3.5.5). The newest bit of `state` is lowest.
constexpr unsigned next_scrambler_bit(unsigned& state)
{
    const unsigned bit = (state >> 6 ^ state >> 3) & 1;
    state = (state << 1 | bit) & 127;
    return bit;
}

/// The seed that turns the seven zeros at the start of SERVICE into those of `first_byte`.
int scrambler_seed_of(std::uint8_t first_byte);

/// The seed whose sequence starts byte `position` of the data field with the low seven of `bits`.
int scrambler_seed_at(std::size_t position, std::uint8_t bits);

/// Scrambles, or descrambles, `count` bytes that lie `position` bytes into the data field.
void scramble(int seed, std::size_t position, std::uint8_t* data, std::size_t count);

} // namespace gr::wlan::phy
