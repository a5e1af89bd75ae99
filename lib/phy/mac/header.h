// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/types.h"

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace gr::wlan::phy {

using mac_address = std::array<std::uint8_t, 6>;

/// Enough of an MPDU to list, filter and label it (IEEE 802.11-2020, 9.2 and 9.3).
struct mac_header {
    const char* type = "";
    std::string subtype;
    bool is_retry = false, is_protected = false;
    /// The receiver's, the transmitter's and the others, as far as the frame has and holds them.
    std::array<mac_address, 4> addresses{};
    int address_count = 0;
    std::optional<mac_address> bssid;
    std::optional<int> sequence;
    std::optional<std::string_view> ssid; ///< bytes from the air, inside the MPDU
    /// Of an unprotected management frame: where its body begins, and its elements if they may
    /// hold an SSID.
    std::optional<std::size_t> body_offset, elements_offset;

    std::optional<mac_address> transmitter() const
    {
        return address_count > 1 ? std::optional(addresses[1]) : std::nullopt;
    }
};

/// Of an MPDU that ends in its FCS, unless that is too short or of an unknown version.
std::optional<mac_header> parse_mac(const std::uint8_t* mpdu, std::size_t size);

/// Such as 02:00:5e:10:00:01.
constexpr std::size_t spelled_size = 3 * sizeof(mac_address) - 1;
void spell(const mac_address& address, char* out);
std::string spell(const mac_address& address);

/// The types, and then the subtypes that have names.
std::vector<std::string> frame_type_names();

} // namespace gr::wlan::phy
