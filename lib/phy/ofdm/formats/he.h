// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "formats.h"

/// 802.11ax. Clauses are those of IEEE 802.11ax-2021.
namespace gr::wlan::phy::he {

/// How one station's payload is sent.
struct user {
    resource_unit unit;
    int mcs = 0, space_time_streams = 1;
    bool ldpc = false, dcm = false, beamformed = false;
    std::optional<int> station_id = {};
    int sharers = 1; ///< of its unit, by MU-MIMO
};

/// What HE-SIG-A says of HE-SIG-B.
struct sig_b_shape {
    int mcs;
    bool dcm;
    int symbols; ///< or, if `may_be_longer`, the fewest
    bool may_be_longer;
    int common_users; ///< who share the whole band, with no common field to say so; else 0
};

/// What HE-SIG-A says of a frame for one user or several.
struct sig_a {
    int channels = 1, guard = 0; ///< in samples of a channel
    int ltf_size = 0, ltf_symbols = 0, midamble_period = 0, padding_factor = 0;
    bool is_extended_range = false, stbc = false, has_extra_segment = false,
         has_spare_symbol = false;
    std::optional<he::user> user;
    std::optional<sig_b_shape> sig_b;
};

constexpr bool allows_dcm(int mcs) { return mcs <= 4 && mcs != 2; }

/// Of a header whose `he_format` is not "tb".
sig_a sig_a_of(const frame_header& header);

/// The header ends here, or HE-SIG-B begins. In samples of a channel.
constexpr int sig_a_end(bool is_extended_range)
{
    return signal_end + (is_extended_range ? 5 : 3) * symbol_period;
}

/// The training field and, unless it is a sounding frame, the data field, as far as all users share
/// them. Empty if they do not fit `duration`, SIGNAL's, in samples of a channel.
frame_layout shared_fields(const sig_a& frame, int duration);

/// Makes those fields one user's own, and fills in its part of the header. `channel_hz` is a
/// channel's sample rate. Returns false if no PSDU fits.
bool specialize(const sig_a& frame,
                const user& wanted,
                double channel_hz,
                int antennas,
                frame_layout& fields,
                frame_header& header);

/// Adds what the header's `sig_a` says, beyond the header's other fields.
void describe(const frame_header& header, frame& record);
/// The same for one user.
void describe(const user& own, frame& record);

/// The CRC of HE-SIG-A and HE-SIG-B follows `count` bits (27.3.11.7.3).
constexpr int crc_bits = 4;
bool crc_holds(std::uint64_t bits, int count);

} // namespace gr::wlan::phy::he
