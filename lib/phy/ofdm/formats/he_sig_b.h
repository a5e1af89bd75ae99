// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "he.h"
#include "phy/coding/bcc/viterbi.h"

/// HE-SIG-B, which says who has which resource unit (27.3.11.8). Above 20 MHz it has two content
/// channels: the first is on the lowest 20 MHz and the third, and the second on the others.
namespace gr::wlan::phy::he {

/// Beyond the 16 that HE-SIG-A can count: 35 users take 73 symbols at the lowest rate.
constexpr int most_added_sig_b_symbols = 57;

/// Its symbols in one channel.
field sig_b_field(const sig_b_shape& shape);
/// Negates the carriers that the sender does, to lower the peaks.
void rotate_sig_b(const sig_b_shape& shape, symbol& carriers);
/// How many symbols a content channel with so many users needs.
int sig_b_symbols(const sig_b_shape& shape, int channels, int users);

class sig_b_reader
{
public:
    /// Those of each content channel, as code_bit_reader gives them for sig_b_field().
    std::array<std::vector<std::int8_t>, 2> code_bits;

    /// Returns how many symbols the longer content channel needs.
    int read(const sig_b_shape& shape, int channels);

    // What it has read.
    std::vector<user> users;              ///< by unit, from the lowest up
    int damaged = 0;                      ///< users, or common fields, whose CRC failed
    std::vector<std::int16_t> allocation; ///< as in the frame record
    std::optional<bool> has_center_unit;

private:
    struct listed_unit {
        resource_unit unit;
        int users, position;
    };

    std::optional<std::uint64_t> next_block(int content, int bits);
    std::vector<listed_unit> read_common(int content, int channels);
    void read_users(int content, const std::vector<listed_unit>& units);

    std::array<std::size_t, 2> d_read{};
    std::vector<std::pair<int, user>> d_found; ///< with their positions
    viterbi d_viterbi;
};

} // namespace gr::wlan::phy::he
