// SPDX-License-Identifier: GPL-3.0-or-later

#include "frame_tag_codec.h"

#include "layout_codec.h"
#include "tag_checks.h"

namespace gr::wlan {
namespace {

const std::vector<pmt::pmt_t>& header_keys()
{
    static const auto keys = [] {
        std::vector<pmt::pmt_t> symbols;
        phy::for_each_header_field(
            [&](const char* name, auto... /*members*/) { symbols.push_back(pmt::intern(name)); });
        return symbols;
    }();
    return keys;
}

/// Calls `visit(stage, key, member)` for each plain entry of the tag.
template <typename tag_type, typename visitor>
void for_each_tag_entry(tag_type& tag, visitor&& visit)
{
    using part = tag_part;
    visit(part::detection, WLAN_KEY("start_sample"), tag.start_sample);
    visit(part::detection, WLAN_KEY("bandwidth_hz"), tag.bandwidth_hz);
    visit(part::detection, WLAN_KEY("detection_metric"), tag.detection_metric);
    visit(part::cfo, WLAN_KEY("cfo_hz"), tag.cfo_hz);
    visit(part::timing, WLAN_KEY("timing_metric"), tag.timing_metric);
    visit(part::timing, WLAN_KEY("power"), tag.power);
    visit(part::nco, WLAN_KEY("nco_hz"), tag.nco_hz);
    visit(part::framing, WLAN_KEY("time_s"), tag.time_s);
    visit(part::framing, WLAN_KEY("frequency_hz"), tag.frequency_hz);
    auto key = header_keys().begin();
    phy::for_each_header_field([&](const char* /*name*/, auto member, auto... /*record*/) {
        visit(part::framing, *key++, tag.header.*member);
    });
    visit(part::channel, WLAN_KEY("csi"), tag.csi);
    visit(part::channel, WLAN_KEY("signal_power"), tag.signal_power);
    visit(part::channel, WLAN_KEY("noise_power"), tag.noise_power);
    visit(part::channel, WLAN_KEY("weighted"), tag.weighted);
    visit(part::tracking, WLAN_KEY("residual_cfo_hz"), tag.residual_cfo_hz);
    visit(part::tracking, WLAN_KEY("clock_ppm"), tag.clock_ppm);
    visit(part::demapping, WLAN_KEY("evm_db"), tag.evm_db);
}

} // namespace

const pmt::pmt_t& frame_tag_key() { return WLAN_KEY("wlan_frame"); }

phy::frame_tag read_frame_tag(const dict_entries& entries, bool needs_fields)
{
    phy::frame_tag tag;
    for_each_tag_entry(tag, [&](tag_part /*part*/, const pmt::pmt_t& key, auto& member) {
        entries.read(key, member);
    });
    check_frequencies(tag);
    if (needs_fields) {
        tag.layout = read_layout(entries);
        tag.window_shifts = read_window_shifts(entries);
        check_layout(tag);
    }
    return tag;
}

pmt::pmt_t
write_frame_tag(const dict_entries& before, const phy::frame_tag& tag, const tag_author& author)
{
    const tag_part part = author.part;
    pmt::pmt_t dict = before.dict();
    const auto put = [&](const pmt::pmt_t& key, const auto& member) {
        if (before.find(key) != nullptr)
            dict = pmt::dict_delete(dict, key);
        prepend(dict, key, member);
    };
    for_each_tag_entry(tag, [&](tag_part owner, const pmt::pmt_t& key, const auto& member) {
        if (owner == part)
            put(key, member);
    });
    if (part == tag_part::timing || part == tag_part::framing)
        put(WLAN_KEY("start_sample"), tag.start_sample);
    if (part == tag_part::timing)
        put(WLAN_KEY("cfo_hz"), tag.cfo_hz);
    if (part == tag_part::framing)
        put(WLAN_KEY("fields"), to_pmt(tag.layout));
    if (part == tag_part::framing && !tag.window_shifts.empty())
        put(WLAN_KEY("window_shifts"), to_pmt(tag.window_shifts));
    put(author.key, author.method);
    return dict;
}

} // namespace gr::wlan
