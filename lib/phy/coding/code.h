// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

namespace gr::wlan::phy {

/// A code's rate is k / (k + 1), and the value is k.
enum class code_rate { half = 1, two_thirds = 2, three_quarters = 3, five_sixths = 5 };

/// How many data bits so many coded bits carry.
constexpr int at_rate(code_rate rate, int coded_bits)
{
    const auto k = static_cast<std::int64_t>(rate);
    return static_cast<int>(coded_bits * k / (k + 1));
}

enum class code_kind { bcc, ldpc };

/// What a code has to know of a data field.
struct code_block {
    code_rate rate;
    int payload_bits; ///< from SERVICE up to the tail, or to the end if the code has none
    int coded_bits;   ///< as sent
    int step_bits;    ///< coded bits in the fewest symbols that can be added: one, or an STBC pair
    int initial_bits = 0; ///< coded bits before LDPC added any, unless those are whole steps
    int encoders = 1; ///< of the convolutional code; each takes every second bit, and has a tail
};

/// A channel code. Its code bits are those that were sent and, for the convolutional code, those
/// that were punctured; as soft bits they are positive for 1, and 0 where punctured. Data bits are
/// packed with the first bit lowest.
class code
{
public:
    code() = default;
    code(const code&) = delete;
    code& operator=(const code&) = delete;
    virtual ~code() = default;

    /// Writes the likeliest payload.
    virtual void decode(const std::int8_t* soft, const code_block& block, std::uint8_t* out) = 0;

    // The rest is about the block that was last decoded.

    /// Decodes it from better soft bits. What is already sure may be kept.
    virtual void decode_again(const std::int8_t* soft, std::uint8_t* out) = 0;
    /// A byte for each of its likeliest code bits, given the `payload` that came out.
    virtual void encode_again(const bytes& payload, bytes& code_bits) = 0;
    /// The work that decoding it took, in steps of a trellis.
    virtual double cost() const = 0;

    /// Looks among the next-best decodings for an MPDU of `length` bytes at byte `position` whose
    /// FCS holds once descrambled. Writes it if found, and adds its work to `cost`.
    virtual bool repair(const std::int8_t* /*soft*/,
                        int /*seed*/,
                        int /*position*/,
                        int /*length*/,
                        std::uint8_t* /*mpdu*/,
                        double& /*cost*/)
    {
        return false;
    }
};

} // namespace gr::wlan::phy
