// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "list_viterbi.h"
#include "viterbi.h"

namespace gr::wlan::phy {

/// The binary convolutional code, K = 7 (IEEE 802.11-2020, 17.3.5.6).
class bcc : public code
{
public:
    void decode(const std::int8_t* soft, code_rate rate, int bits, std::uint8_t* out) override;
    void encode(const bytes& padded, std::size_t size, bytes& code_bits) const override;
    double cost(int bits) const override { return bits; }
    bool repair(const std::int8_t* soft,
                int bits,
                int seed,
                int position,
                int length,
                std::uint8_t* mpdu,
                double& cost) override;

private:
    viterbi d_viterbi;
    list_viterbi d_list;
};

} // namespace gr::wlan::phy
