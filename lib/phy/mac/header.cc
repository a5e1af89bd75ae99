// SPDX-License-Identifier: GPL-3.0-or-later

#include "header.h"

#include "phy/coding/crc.h"

#include <algorithm>

namespace gr::wlan::phy {

namespace {

enum frame_type { management, control, data, extension };
constexpr const char* type_names[] = { "management", "control", "data", "extension" };

/// By type and subtype, from table 9-1.
constexpr std::string_view subtype_names[4][16] = {
    { "association-request", "association-response", "reassociation-request",
      "reassociation-response", "probe-request", "probe-response", "timing-advertisement", "",
      "beacon", "atim", "disassociation", "authentication", "deauthentication", "action",
      "action-no-ack" },
    { "", "", "trigger", "", "beamforming-poll", "ndp-announcement", "", "control-wrapper",
      "block-ack-request", "block-ack", "ps-poll", "rts", "cts", "ack", "cf-end", "cf-end-ack" },
    { "data", "", "", "", "null", "", "", "", "qos-data", "", "", "", "qos-null" },
    {},
};

constexpr unsigned to_ds = 0x01, from_ds = 0x02, retry = 0x08, is_protected = 0x40,
                   has_ht_control = 0x80;
constexpr std::size_t address_offsets[] = { 4, 10, 16, 24 }, sequence_offset = 22;
constexpr std::size_t shortest_header = 10, full_header = 24, ht_control_bytes = 4;

int addresses_in(int type, std::string_view subtype, unsigned flags)
{
    if (type == control)
        return subtype == "ack" || subtype == "cts" || subtype == "control-wrapper" ? 1 : 2;
    if (type == extension)
        return 1;
    return type == data && (flags & to_ds) != 0 && (flags & from_ds) != 0 ? 4 : 3;
}

/// The bytes of fixed fields before the first element, in the frames that name a network.
std::optional<std::size_t> bytes_before_elements(std::string_view subtype)
{
    constexpr std::pair<std::string_view, std::size_t> sizes[] = {
        { "beacon", 12 },
        { "probe-response", 12 },
        { "probe-request", 0 },
        { "association-request", 4 },
        { "reassociation-request", 10 },
    };
    for (const auto& [name, size] : sizes)
        if (name == subtype)
            return size;
    return std::nullopt;
}

std::optional<std::string_view>
find_ssid(const std::uint8_t* frame, std::size_t at, std::size_t size)
{
    for (; at + 2 <= size && at + 2 + frame[at + 1] <= size; at += 2 + frame[at + 1])
        if (frame[at] == 0)
            return std::string_view(reinterpret_cast<const char*>(frame + at + 2), frame[at + 1]);
    return std::nullopt;
}

} // namespace

std::optional<mac_header> parse_mac(const std::uint8_t* mpdu, std::size_t size)
{
    if (size < shortest_header + fcs_bytes || (mpdu[0] & 0x03) != 0)
        return std::nullopt;
    size -= fcs_bytes;
    const int type = mpdu[0] >> 2 & 3, number = mpdu[0] >> 4;
    const unsigned flags = mpdu[1];
    const std::string_view subtype = subtype_names[type][number];

    mac_header header;
    header.type = type_names[type];
    header.subtype =
        subtype.empty() ? header.type + ("-" + std::to_string(number)) : std::string(subtype);
    header.is_retry = (flags & retry) != 0;
    header.is_protected = (flags & is_protected) != 0;
    for (int n = 0; n < addresses_in(type, subtype, flags); ++n)
        if (address_offsets[n] + sizeof(mac_address) <= size)
            std::copy_n(mpdu + address_offsets[n], sizeof(mac_address),
                        header.addresses[header.address_count++].begin());
    // The group bit here signals the bandwidth, and is no part of the sender's address.
    if (type == control)
        header.addresses[1][0] &= 0xfe;
    if (header.address_count < 3 || size < full_header)
        return header;

    constexpr int bssid_by_direction[] = { 2, 0, 1 };
    if (const unsigned direction = type == data ? flags & (to_ds | from_ds) : 0; direction < 3)
        header.bssid = header.addresses[bssid_by_direction[direction]];
    header.sequence = (mpdu[sequence_offset] | mpdu[sequence_offset + 1] << 8) >> 4;
    if (type != management || header.is_protected)
        return header;

    header.body_offset = full_header + ((flags & has_ht_control) != 0 ? ht_control_bytes : 0);
    if (const auto fixed = bytes_before_elements(subtype)) {
        header.elements_offset = *header.body_offset + *fixed;
        header.ssid = find_ssid(mpdu, *header.elements_offset, size);
    }
    return header;
}

void spell(const mac_address& address, char* out)
{
    constexpr char digits[] = "0123456789abcdef";
    for (std::size_t n = 0; n < address.size(); ++n) {
        if (n > 0)
            *out++ = ':';
        *out++ = digits[address[n] >> 4];
        *out++ = digits[address[n] & 15];
    }
}

std::string spell(const mac_address& address)
{
    std::string text(spelled_size, ' ');
    spell(address, text.data());
    return text;
}

std::vector<std::string> frame_type_names()
{
    std::vector<std::string> names(std::begin(type_names), std::end(type_names));
    for (const auto& of_type : subtype_names)
        for (const std::string_view name : of_type)
            if (!name.empty() && name != type_names[data])
                names.emplace_back(name);
    return names;
}

} // namespace gr::wlan::phy
