// SPDX-License-Identifier: GPL-3.0-or-later

#include "bcc.h"

#include "code_word.h"
#include "phy/coding/crc.h"
#include "phy/coding/scrambler.h"
#include "phy/expect.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace gr::wlan::phy {
namespace {

/// The eight code bits, a byte each, for four new bits above the six before them.
constexpr auto code_table = [] {
    std::array<std::array<std::uint8_t, 8>, 1024> table{};
    for (unsigned bits = 0; bits < table.size(); ++bits)
        for (std::size_t step = 0; step < 4; ++step) {
            table[bits][2 * step] = __builtin_parity(bits >> step & generator_a);
            table[bits][2 * step + 1] = __builtin_parity(bits >> step & generator_b);
        }
    return table;
}();

/// The longest MPDU that VHT allows. The list's memory grows with the length.
constexpr int longest_listed = 11454;
/// What trying a whole list costs, in steps of the trellis, however short the MPDU is.
constexpr double steps_per_list = 64 * list_viterbi::most_paths;

int bit_at(const std::uint8_t* packed, int n) { return packed[n / 8] >> n % 8 & 1; }

/// The share of one of two encoders.
code_block half_of(const code_block& block)
{
    return { block.rate, block.payload_bits / 2, block.coded_bits / 2, block.step_bits / 2 };
}

/// Two encoders come only with VHT, whose padding is part of the payload.
void encode_two(const code_block& block, const bytes& payload, bytes& code_bits)
{
    const code_block half = half_of(block);
    const int steps = half.payload_bits + tail_bits;
    bytes own_bits;
    code_bits.resize(4 * static_cast<std::size_t>(steps));
    for (int encoder = 0; encoder < 2; ++encoder) {
        bytes own((steps + 7) / 8);
        for (int n = 0; n < half.payload_bits; ++n)
            own[n / 8] |= bit_at(payload.data(), 2 * n + encoder) << n % 8;
        bcc::encode(half, std::move(own), own_bits);
        for (int n = 0; n < steps; ++n)
            std::copy_n(&own_bits[2 * n], 2, &code_bits[4 * n + 2 * encoder]);
    }
}

} // namespace

void bcc::decode(const std::int8_t* soft, const code_block& block, std::uint8_t* out)
{
    d_block = block;
    decode_again(soft, out);
}

void bcc::decode_again(const std::int8_t* soft, std::uint8_t* out)
{
    if (d_block.encoders == 1)
        decode_one(soft, d_block.payload_bits, out);
    else
        decode_two(soft, out);
}

void bcc::decode_one(const std::int8_t* soft, int bits, std::uint8_t* out)
{
    if (!read_code_word(soft, d_block.rate, bits, out))
        d_viterbi.decode(soft, bits, out);
}

void bcc::decode_two(const std::int8_t* soft, std::uint8_t* out)
{
    const int bits = d_block.payload_bits / 2, steps = bits + tail_bits;
    d_own_soft.assign(2 * steps + viterbi::overrun, 0);
    d_own_bits.resize((bits + 7) / 8);
    std::fill_n(out, (d_block.payload_bits + 7) / 8, 0);
    for (int encoder = 0; encoder < 2; ++encoder) {
        for (int n = 0; n < steps; ++n)
            std::memcpy(&d_own_soft[2 * n], soft + 4 * n + 2 * encoder, 2);
        decode_one(d_own_soft.data(), bits, d_own_bits.data());
        for (int n = 0; n < bits; n += 4) {
            // Four bits go to every second place.
            unsigned spread = d_own_bits[n / 8] >> n % 8 & 0x0f;
            spread = (spread | spread << 2) & 0x33;
            out[n / 4] |= ((spread | spread << 1) & 0x55) << encoder;
        }
    }
}

void bcc::encode(const code_block& block, bytes payload, bytes& code_bits)
{
    if (block.encoders == 2) {
        encode_two(block, payload, code_bits);
        return;
    }
    // The padding is scrambled zeros, but the tail is not scrambled.
    const int tail = block.payload_bits, all = at_rate(block.rate, block.coded_bits);
    expect(tail + tail_bits <= all, "room for the tail");
    const std::size_t given = payload.size();
    payload.resize((all + 7) / 8);
    scramble(scrambler_seed_of(payload[0]), given, payload.data() + given, payload.size() - given);
    for (int bit = tail; bit < tail + tail_bits; ++bit)
        payload[bit / 8] &= ~(1U << bit % 8);

    code_bits.resize(16 * payload.size());
    unsigned recent = 0;
    for (std::size_t i = 0; i < payload.size(); ++i) {
        recent = recent >> 8 | payload[i] << tail_bits;
        std::memcpy(&code_bits[16 * i], code_table[recent & 1023].data(), 8);
        std::memcpy(&code_bits[16 * i + 8], code_table[recent >> 4].data(), 8);
    }
}

void bcc::encode_again(const bytes& payload, bytes& code_bits)
{
    encode(d_block, payload, code_bits);
}

bool bcc::repair(
    const std::int8_t* soft, int seed, int position, int length, std::uint8_t* mpdu, double& cost)
{
    if (length <= fcs_bytes || length > longest_listed || d_block.encoders > 1)
        return false;
    const bool found = d_list.search(soft, d_block.payload_bits, seed, position, length, mpdu);
    cost += found ? 0 : steps_per_list;
    return found;
}

} // namespace gr::wlan::phy
