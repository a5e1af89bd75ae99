// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// A code's rate is k / (k + 1), and the value is k.
enum class code_rate { half = 1, two_thirds = 2, three_quarters = 3, five_sixths = 5 };

/// A channel code. Code bits are those of the code before puncturing; as soft bits they are
/// positive for 1, and 0 where punctured. Data bits are packed with the first bit lowest.
class code
{
public:
    code() = default;
    code(const code&) = delete;
    code& operator=(const code&) = delete;
    virtual ~code() = default;

    /// Writes the likeliest `bits` bits.
    virtual void decode(const std::int8_t* soft, code_rate rate, int bits, std::uint8_t* out) = 0;

    /// A byte for each code bit of `padded`, which is `size` bytes of data and then padding.
    virtual void encode(const bytes& padded, std::size_t size, bytes& code_bits) const = 0;

    /// The work of decoding so many bits, in steps of a trellis.
    virtual double cost(int bits) const = 0;

    /// Looks among the next-best decodings of `bits` bits for an MPDU of `length` bytes at byte
    /// `position` whose FCS holds once descrambled. Writes it if found, and else adds to `cost`.
    virtual bool repair(const std::int8_t* soft,
                        int bits,
                        int seed,
                        int position,
                        int length,
                        std::uint8_t* mpdu,
                        double& cost) = 0;
};

} // namespace gr::wlan::phy
