// SPDX-License-Identifier: GPL-3.0-or-later

#include "scrambler.h"

#include <algorithm>
#include <array>

namespace gr::wlan::phy {
namespace {

/// The sequence repeats every 127 bytes too, and each seed starts on one of them.
struct sequence_table {
    std::array<std::uint8_t, std::size_t{ 2 } * scrambler_period> bytes{};
    std::array<std::uint8_t, 128> start_of_seed{};
    std::array<std::uint8_t, 128> seed_of_bits{};
};

constexpr sequence_table sequence = [] {
    sequence_table table;
    unsigned state = 1;
    for (int i = 0; i < scrambler_period; ++i) {
        const unsigned seed = state;
        unsigned byte = 0;
        for (int bit = 0; bit < 8; ++bit)
            byte |= next_scrambler_bit(state) << bit;
        table.bytes[i] = table.bytes[i + scrambler_period] = byte;
        table.start_of_seed[seed] = i;
        table.seed_of_bits[byte & 127] = seed;
    }
    return table;
}();

} // namespace

int scrambler_seed_of(std::uint8_t first_byte) { return sequence.seed_of_bits[first_byte & 127]; }

int scrambler_seed_at(std::size_t position, std::uint8_t bits)
{
    const std::size_t there = sequence.start_of_seed[scrambler_seed_of(bits)];
    return scrambler_seed_of(
        sequence.bytes[there + scrambler_period - position % scrambler_period]);
}

void scramble(int seed, std::size_t position, std::uint8_t* data, std::size_t count)
{
    if (seed == 0)
        return;
    const std::uint8_t* const mask =
        &sequence.bytes[(sequence.start_of_seed[seed] + position) % scrambler_period];
    for (std::size_t done = 0; done < count; done += scrambler_period) {
        const std::size_t part = std::min<std::size_t>(scrambler_period, count - done);
        for (std::size_t i = 0; i < part; ++i)
            data[done + i] ^= mask[i];
    }
}

} // namespace gr::wlan::phy
