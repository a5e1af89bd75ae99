// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "list_viterbi.h"
#include "viterbi.h"

namespace gr::wlan::phy {

/// The binary convolutional code, K = 7 (IEEE 802.11-2020, 17.3.5.6).
class bcc : public code
{
public:
    /// A byte for each code bit, the punctured ones too. `payload` starts with SERVICE, unless it
    /// fills the block.
    static void encode(const code_block& block, bytes payload, bytes& code_bits);

    void decode(const std::int8_t* soft, const code_block& block, std::uint8_t* out) override;
    void decode_again(const std::int8_t* soft, std::uint8_t* out) override;
    void encode_again(const bytes& payload, bytes& code_bits) override;
    double cost() const override { return d_block.payload_bits; }
    bool repair(const std::int8_t* soft,
                int seed,
                int position,
                int length,
                std::uint8_t* mpdu,
                double& cost) override;

private:
    void decode_one(const std::int8_t* soft, int bits, std::uint8_t* out);
    void decode_two(const std::int8_t* soft, std::uint8_t* out);

    code_block d_block{};
    viterbi d_viterbi;
    list_viterbi d_list;
    // Of one of two encoders.
    std::vector<std::int8_t> d_own_soft;
    bytes d_own_bits;
};

} // namespace gr::wlan::phy
