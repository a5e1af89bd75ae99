// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

namespace gr::wlan::phy {
namespace {

/// SIGNAL (IEEE 802.11-2020, 17.3.4). The last bit of RATE is always 1.
namespace l_sig {
constexpr bit_field rate{ 0, 3 }, rate_mark{ 3, 1 }, length{ 5, 12 }, parity{ 17, 1 };
static_assert(parity.end() == signal_bits);
} // namespace l_sig

/// By l_sig::rate.
constexpr coding_scheme non_ht_schemes[] = {
    { modulation::qam64, code_rate::two_thirds },
    { modulation::qam16, code_rate::half },
    { modulation::qpsk, code_rate::half },
    { modulation::bpsk, code_rate::half },
    { modulation::qam64, code_rate::three_quarters },
    { modulation::qam16, code_rate::three_quarters },
    { modulation::qpsk, code_rate::three_quarters },
    { modulation::bpsk, code_rate::three_quarters },
};

constexpr int slowest_rate = 3;

bool is_signal(std::uint64_t bits)
{
    return l_sig::rate_mark.is_set(bits) && l_sig::length.is_set(bits) &&
           __builtin_parityll(bits) == 0;
}

} // namespace

std::optional<int> posed_length(std::uint64_t bits)
{
    return is_signal(bits) && l_sig::rate.of(bits) == slowest_rate
               ? std::optional(l_sig::length.of(bits))
               : std::nullopt;
}

bool read_non_ht(std::uint64_t bits, frame_tag& tag)
{
    const int length = l_sig::length.of(bits);
    if (!is_signal(bits))
        return false;
    start_header("non-ht", tag).psdu_length = length;
    const field data = make_field(field_kind::data, 0, signal_end, carrier_plan::non_ht, 1);
    add_data(fitted(data, non_ht_schemes[l_sig::rate.of(bits)], length), tag);
    return true;
}

} // namespace gr::wlan::phy
