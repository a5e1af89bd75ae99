// SPDX-License-Identifier: GPL-3.0-or-later

#include "framing.h"
#include "matrices.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

constexpr int small = shortest_ldpc_word, medium = 2 * small, large = 3 * small;

int rounded_up(int count, int step) { return (count + step - 1) / step; }

/// Of `total`, shared out so that the first words get one more.
int share_of(int total, int number, int words)
{
    return total / words + (number < total % words ? 1 : 0);
}

} // namespace

ldpc_framing::ldpc_framing(const code_block& block)
    : d_block(block),
      d_available(block.initial_bits > 0
                      ? block.initial_bits
                      : block.step_bits *
                            rounded_up(block.payload_bits, at_rate(block.rate, block.step_bits))),
      d_length(large)
{
    // Table 19-16. One less the rate is 1 / (k + 1).
    const int k = static_cast<int>(block.rate);
    const auto has_room = [&](int margin) {
        return (d_available - block.payload_bits) * (k + 1) >= margin;
    };
    if (d_available <= small) {
        d_length = has_room(912) ? medium : small;
    } else if (d_available <= medium) {
        d_length = has_room(1464) ? large : medium;
    } else if (d_available > 2 * medium) {
        d_words = rounded_up(block.payload_bits, data_bits());
    } else if (d_available > large) {
        d_words = 2;
        d_length = has_room(2916) ? large : medium;
    }
}

int ldpc_framing::needed_bits() const
{
    // A symbol more is sent if over 10% of the parity would be punctured with little shortening to
    // make up for it, or over 30% in any case.
    const int k = static_cast<int>(d_block.rate), parity = d_words * (d_length - data_bits());
    const int punctured = std::max(d_block.payload_bits + parity - d_available, 0);
    const bool needs_more = (10 * punctured > parity && 5 * shortened() < 6 * punctured * k) ||
                            10 * punctured > 3 * parity;
    return d_available + (needs_more ? d_block.step_bits : 0);
}

ldpc_framing::word ldpc_framing::operator[](int number) const
{
    const int zeros = share_of(shortened(), number, d_words);
    const int spare = d_block.coded_bits - (d_words * d_length - shortened());
    const int change = share_of(std::abs(spare), number, d_words);
    return { data_bits() - zeros, d_length - zeros + (spare < 0 ? -change : change) };
}

} // namespace gr::wlan::phy
