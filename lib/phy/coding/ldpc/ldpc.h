// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framing.h"
#include "word_decoder.h"

namespace gr::wlan::phy {

/// The low-density parity-check codes (IEEE 802.11-2020, 19.3.11.7). Soft bits are in
/// ldpc_soft_unit.
class ldpc : public code
{
public:
    void decode(const std::int8_t* soft, const code_block& block, std::uint8_t* out) override;
    /// Only the code words that failed are decoded again.
    void decode_again(const std::int8_t* soft, std::uint8_t* out) override;
    /// A word that failed gives its last beliefs. Encoding its data would spoil half its parity.
    void encode_again(const bytes& payload, bytes& code_bits) override;
    double cost() const override { return d_cost; }

private:
    code_block d_block{};
    ldpc_word_decoder d_decoder;
    bytes d_words;             ///< a byte for each bit of each
    std::vector<bool> d_holds; ///< whether each is a code word
    std::vector<std::int8_t> d_payload;
    bytes d_packed;
    double d_cost = 0;
};

} // namespace gr::wlan::phy
