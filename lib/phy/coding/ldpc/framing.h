// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/code.h"

namespace gr::wlan::phy {

/// How a payload is cut into LDPC code words, and how those are fitted to whole symbols
/// (IEEE 802.11-2020, 19.3.11.7.5).
class ldpc_framing
{
public:
    /// One code word. It is sent as its payload and its parity, cut short or begun again so as to
    /// make `sent` bits. Zeros that are not sent fill its data bits up.
    struct word {
        int payload, sent;
    };

    explicit ldpc_framing(const code_block& block);

    /// The coded bits that a sender gives to this payload. The block's own number plays no part.
    int needed_bits() const;

    int words() const { return d_words; }
    int length() const { return d_length; }
    int data_bits() const { return at_rate(d_block.rate, d_length); }
    word operator[](int number) const;

private:
    int shortened() const { return d_words * data_bits() - d_block.payload_bits; }

    code_block d_block;
    int d_available; ///< coded bits in the fewest symbols that hold the payload
    int d_words = 1, d_length;
};

} // namespace gr::wlan::phy
