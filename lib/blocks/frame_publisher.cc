// SPDX-License-Identifier: GPL-3.0-or-later

#include "frame_publisher.h"

#include "pdu_flow.h"
#include "pmt_values.h"

#include <gnuradio/wlan/pdu.h>
#include <phy/coding/crc.h>

#include <boost/thread/thread.hpp>

#include <algorithm>

namespace gr::wlan {
namespace {

/// The number of the non-HT rate with this frame's modulation and code, or the nearest.
std::uint64_t encoding_of(const phy::frame& record)
{
    if (record.mcs)
        return *record.mcs == 0 ? 0 : std::min(*record.mcs + 1, 7);
    constexpr std::array<double, 8> rates{ 6, 9, 12, 18, 24, 36, 48, 54 };
    const double in_20_mhz = record.rate_mbps.value_or(0) * 20e6 / record.bandwidth_hz;
    return std::lower_bound(rates.begin(), rates.end(), in_20_mhz - 1) - rates.begin();
}

/// What gr-ieee802-11's Decode MAC block publishes: no FCS, and 52 gains from an unscaled FFT.
pmt::pmt_t as_ieee802_11(const phy::frame& record)
{
    constexpr int dlt_ieee802_11 = 105;
    constexpr std::size_t carriers = 52;
    std::vector<phy::sample> csi = record.csi;
    const float scale =
        phy::fft_size / std::sqrt(static_cast<float>(std::max(csi.size(), carriers)));
    if (csi.size() > carriers)
        csi.erase(csi.begin(), csi.begin() + static_cast<int>(csi.size() - carriers) / 2);
    csi.resize(carriers);
    for (phy::sample& gain : csi)
        gain *= scale;

    pmt::pmt_t metadata = pmt::make_dict();
    prepend(metadata, WLAN_KEY("dlt"), dlt_ieee802_11);
    prepend(metadata, WLAN_KEY("snr"), record.snr_db);
    prepend(metadata, WLAN_KEY("nominal frequency"), record.frequency_hz.value_or(0));
    prepend(metadata, WLAN_KEY("frequency offset"), record.cfo_hz);
    prepend(metadata, WLAN_KEY("beta"), 0.0);
    prepend(metadata, WLAN_KEY("csi"), csi);
    metadata = pmt::dict_add(metadata, WLAN_KEY("frame bytes"), pmt::from_uint64(record.length));
    metadata = pmt::dict_add(metadata, WLAN_KEY("encoding"), pmt::from_uint64(encoding_of(record)));
    return pmt::cons(metadata,
                     pmt::init_u8vector(record.length - phy::fcs_bytes, record.mpdu.data()));
}

} // namespace

frame_publisher::frame_publisher(gr::block& owner, const std::string& style)
    : d_owner(owner), d_as_ieee802_11(style == "ieee802_11")
{
    if (!d_as_ieee802_11 && style != "wlan")
        throw std::invalid_argument("there is no pdu_style '" + style +
                                    "'; choose from wlan, ieee802_11");
    owner.message_port_register_out(port());
}

const pmt::pmt_t& frame_publisher::port() { return WLAN_KEY("frames"); }

void frame_publisher::publish(std::vector<phy::frame>& frames, bool last)
{
    constexpr std::size_t check_interval = 256;
    for (const phy::frame& record : frames)
        if (!d_as_ieee802_11)
            d_owner.message_port_pub(port(), to_pdu(record));
        else if (record.fcs_ok)
            d_owner.message_port_pub(port(), as_ieee802_11(record));
    d_unchecked += frames.size();
    frames.clear();
    if (!last && d_unchecked < check_interval)
        return;
    d_unchecked = 0;
    // Stopping the flowgraph interrupts this sleep.
    while (pdu_flow::backlog(d_owner) > (last ? 0 : pdu_flow::far_behind))
        boost::this_thread::sleep(boost::posix_time::milliseconds(1));
}

} // namespace gr::wlan
