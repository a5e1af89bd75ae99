// SPDX-License-Identifier: GPL-3.0-or-later

#include "bcc.h"

#include "code_word.h"
#include "phy/coding/crc.h"
#include "phy/coding/scrambler.h"
#include "phy/expect.h"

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

} // namespace

void bcc::decode(const std::int8_t* soft, const code_block& block, std::uint8_t* out)
{
    d_block = block;
    decode_again(soft, out);
}

void bcc::decode_again(const std::int8_t* soft, std::uint8_t* out)
{
    if (!read_code_word(soft, d_block.rate, d_block.payload_bits, out))
        d_viterbi.decode(soft, d_block.payload_bits, out);
}

void bcc::encode(const code_block& block, bytes payload, bytes& code_bits)
{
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
    if (length <= fcs_bytes || length > longest_listed)
        return false;
    const bool found = d_list.search(soft, d_block.payload_bits, seed, position, length, mpdu);
    cost += found ? 0 : steps_per_list;
    return found;
}

} // namespace gr::wlan::phy
