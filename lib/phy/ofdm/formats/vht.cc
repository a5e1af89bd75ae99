// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

#include "phy/coding/crc.h"

namespace gr::wlan::phy {
namespace {

/// VHT-SIG-A (IEEE 802.11-2020, 21.3.8.3.3).
namespace vht_sig_a {
constexpr bit_field width{ 0, 2 }, stbc{ 3, 1 }, group{ 4, 6 }, space_time_streams{ 10, 3 };
constexpr bit_field short_gi{ 24, 1 }, ldpc{ 26, 1 }, mcs{ 28, 4 }, crc{ 34, 8 };
/// The other groups are for several users, whose rates are not in this header.
constexpr int to_access_point = 0, to_one_station = 63;
} // namespace vht_sig_a

} // namespace

verdict read_vht(header_source& source, frame_tag& tag)
{
    namespace sig = vht_sig_a;
    const axis_powers second = source.powers(2);
    if (!second.is_turned())
        return verdict::other_format;
    const std::uint64_t bits =
        source.decode(1, { modulation::bpsk, modulation::qbpsk }, sig::crc.end());
    if (crc8(bits, sig::crc.first) != sig::crc.of(bits))
        return second.is_plainly_turned() ? verdict::damaged : verdict::read;

    frame_header& header = start_header("vht", tag);
    header.unsupported = "VHT (802.11ac)";
    header.width_mhz = 20 << sig::width.of(bits);
    header.stbc = sig::stbc.is_set(bits);
    header.short_gi = sig::short_gi.is_set(bits);
    if (const int group = sig::group.of(bits);
        group == sig::to_access_point || group == sig::to_one_station) {
        header.streams = (sig::space_time_streams.of(bits) + 1) / (sig::stbc.is_set(bits) ? 2 : 1);
        header.ldpc = sig::ldpc.is_set(bits);
        header.mcs = sig::mcs.of(bits);
    }
    return verdict::read;
}

} // namespace gr::wlan::phy
