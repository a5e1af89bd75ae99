// SPDX-License-Identifier: GPL-3.0-or-later

#include "bcc.h"

#include "code_word.h"
#include "phy/coding/crc.h"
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

/// The longest MPDU that HT allows. The list's memory grows with the length.
constexpr int longest_listed = 7990;
/// What trying a whole list costs, in steps of the trellis, however short the MPDU is.
constexpr double steps_per_list = 64 * list_viterbi::most_paths;

} // namespace

void bcc::decode(const std::int8_t* soft, code_rate rate, int bits, std::uint8_t* out)
{
    if (bits % 8 != 0 || !read_code_word(soft, rate, bits / 8, out))
        d_viterbi.decode(soft, bits, out);
}

void bcc::encode(const bytes& padded, std::size_t size, bytes& code_bits) const
{
    expect(size < padded.size(), "room for the tail");
    code_bits.resize(16 * padded.size());
    unsigned recent = 0;
    for (std::size_t i = 0; i < padded.size(); ++i) {
        const unsigned byte = i == size ? padded[i] & 0xffU << tail_bits : padded[i];
        recent = recent >> 8 | byte << tail_bits;
        std::memcpy(&code_bits[16 * i], code_table[recent & 1023].data(), 8);
        std::memcpy(&code_bits[16 * i + 8], code_table[recent >> 4].data(), 8);
    }
}

bool bcc::repair(const std::int8_t* soft,
                 int bits,
                 int seed,
                 int position,
                 int length,
                 std::uint8_t* mpdu,
                 double& cost)
{
    if (length <= fcs_bytes || length > longest_listed)
        return false;
    const bool found = d_list.search(soft, bits, seed, position, length, mpdu);
    cost += found ? 0 : steps_per_list;
    return found;
}

} // namespace gr::wlan::phy
