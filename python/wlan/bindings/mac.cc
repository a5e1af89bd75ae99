// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy_module.h"

#include <phy/mac/header.h>

namespace phy = gr::wlan::phy;

namespace {

py::object mac_fields(const py::bytes& mpdu)
{
    const auto data = static_cast<std::string>(mpdu);
    const std::optional<phy::mac_header> header =
        phy::parse_mac(reinterpret_cast<const std::uint8_t*>(data.data()), data.size());
    if (!header)
        return py::none();
    py::tuple addresses(header->address_count);
    for (int n = 0; n < header->address_count; ++n)
        addresses[n] = phy::spell(header->addresses[n]);
    const py::object none = py::none();
    return py::make_tuple(
        header->type, header->subtype, header->is_retry, header->is_protected, addresses[0],
        header->transmitter() ? addresses[1] : none,
        header->bssid ? py::str(phy::spell(*header->bssid)) : none, addresses, header->sequence,
        header->ssid ? py::bytes(header->ssid->data(), header->ssid->size()) : none);
}

} // namespace

void bind_mac(py::module& module)
{
    module.def("mac_fields", &mac_fields, py::arg("mpdu"), "The fields of a MacHeader, or None.");
    module.def("frame_type_names", &phy::frame_type_names);
}
