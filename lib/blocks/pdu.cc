// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/pdu.h>

#include "pmt_values.h"

#include <phy/coding/crc.h>

namespace gr::wlan {
namespace {

/// Calls `visit(key, member pointer)` for each field but the MPDU.
template <typename visitor>
void for_each_metadata_field(visitor&& visit)
{
    static const auto keys = [] {
        std::vector<pmt::pmt_t> symbols;
        phy::for_each_frame_field([&](const char* name, auto /*member*/, const char* /*meaning*/) {
            symbols.push_back(pmt::intern(name));
        });
        return symbols;
    }();
    auto key = keys.begin();
    phy::for_each_frame_field([&](const char* /*name*/, auto member, const char* /*meaning*/) {
        if constexpr (!std::is_same_v<decltype(member), phy::bytes phy::frame::*>)
            visit(*key, member);
        ++key;
    });
}

} // namespace

pmt::pmt_t to_pdu(const phy::frame& record)
{
    pmt::pmt_t metadata = pmt::make_dict();
    for_each_metadata_field(
        [&](const pmt::pmt_t& key, auto member) { prepend(metadata, key, record.*member); });
    return pmt::cons(metadata, to_pmt(record.mpdu));
}

phy::frame from_pdu(const pmt::pmt_t& pdu)
{
    if (!pdu || !pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
        throw std::invalid_argument("a message is not a PDU of bytes");
    phy::frame record;
    from_pmt(pmt::cdr(pdu), record.mpdu);
    record.length = static_cast<int>(record.mpdu.size());
    record.fcs_ok = phy::fcs_holds(record.mpdu.data(), record.length);
    try {
        const dict_entries entries(pmt::car(pdu));
        for_each_metadata_field(
            [&](const pmt::pmt_t& key, auto member) { entries.read(key, record.*member); });
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(std::string("a PDU's metadata is wrong: ") + error.what());
    }
    return record;
}

} // namespace gr::wlan
