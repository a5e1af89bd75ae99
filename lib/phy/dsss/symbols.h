// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/kernels/kernels.h"

#include <array>

/// From symbols to chips and to bits, at each rate (IEEE 802.11-2020, 15.4.4.5 and 16.3.6).
namespace gr::wlan::phy::dsss {

constexpr double sample_rate_hz = 1e6 * barker_samples, chip_rate_hz = 1e6 * barker_chips;
constexpr double samples_per_chip = static_cast<double>(barker_samples) / barker_chips;

/// A symbol's phase in quarter turns, plus four times its CCK word.
using code_symbol = std::uint8_t;
using symbol_list = std::vector<code_symbol>;

struct rate {
    int signal; ///< as in the header: in 100 kb/s
    int bits, chips;

    bool is_cck() const { return chips == cck_chips; }
    /// From one phase to the next, in quarter turns.
    int phase_step() const { return bits == 1 ? 2 : 1; }
    int words() const { return is_cck() ? cck_words : 1; }
    /// 5.5 Mb/s has four of the words.
    bool has_word(int word) const { return bits != 4 || (word & 0b011101) == 1; }
    const sample* chips_of(code_symbol sent) const;
    /// The phase that a correlation with some word is nearest to.
    int phase_of(sample correlation) const;
};

constexpr rate dbpsk{ 10, 1, barker_chips }, dqpsk{ 20, 2, barker_chips };
constexpr std::array<rate, 4> rates{ dbpsk, dqpsk, rate{ 55, 4, cck_chips },
                                     rate{ 110, 8, cck_chips } };

/// `value`, turned back by some quarter turns.
inline sample turned_back(sample value, int turns)
{
    const sample once = (turns & 1) != 0 ? sample(value.imag(), -value.real()) : value;
    return (turns & 2) != 0 ? -once : once;
}

/// The sum of `chips`, each times the conjugate of that in the symbol `sent`.
sample despread(const rate& speed, const sample* chips, code_symbol sent);

/// The scrambled bits of a field's symbol `number`, the first lowest.
unsigned bits_of(const rate& speed, code_symbol before, code_symbol sent, std::size_t number);

/// Symbols carry changes of phase, and the scrambler feeds back, so each field needs this of the
/// one before.
struct field_start {
    code_symbol last_symbol = 0;
    std::uint8_t last_scrambled = 0;
};

/// Sets `data` to the descrambled bytes of `symbols`, and returns where the next field starts.
field_start demap(const rate& speed, field_start start, const symbol_list& symbols, bytes& data);

/// The last 57 descrambled bits of a stream of DBPSK symbols, the newest highest.
class bit_history
{
public:
    /// `change` is a despread symbol times the conjugate of the one before.
    void add(sample change)
    {
        d_scrambled = d_scrambled >> 1 | std::uint64_t{ change.real() < 0 } << 63;
    }
    std::uint64_t bits() const { return descrambled(d_scrambled); }

    /// The scrambler's polynomial is z^-7 + z^-4 + 1. The lowest seven bits come out wrong.
    static std::uint64_t descrambled(std::uint64_t bits) { return bits ^ bits << 4 ^ bits << 7; }

private:
    std::uint64_t d_scrambled = 0;
};

} // namespace gr::wlan::phy::dsss
