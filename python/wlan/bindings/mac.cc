// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy_module.h"

#include <phy/coding/crc.h>
#include <phy/mac/header.h>

namespace phy = gr::wlan::phy;

namespace {

std::optional<phy::mac_header> header_of(const std::string& mpdu)
{
    return phy::parse_mac(reinterpret_cast<const std::uint8_t*>(mpdu.data()), mpdu.size());
}

py::object mac_fields(const py::bytes& mpdu)
{
    const auto data = static_cast<std::string>(mpdu);
    const std::optional<phy::mac_header> header = header_of(data);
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

py::object management_body(const py::bytes& mpdu)
{
    const auto data = static_cast<std::string>(mpdu);
    const std::optional<phy::mac_header> header = header_of(data);
    if (!header || !header->body_offset)
        return py::none();
    const std::size_t begin = *header->body_offset, end = data.size() - phy::fcs_bytes;
    const std::size_t elements = header->elements_offset.value_or(end);
    if (begin > elements || elements > end)
        return py::none();
    return py::make_tuple(py::bytes(data.data() + begin, elements - begin),
                          py::bytes(data.data() + elements, end - elements));
}

} // namespace

void bind_mac(py::module& module)
{
    module.def("mac_fields", &mac_fields, py::arg("mpdu"), "The fields of a MacHeader, or None.");
    module.def("management_body", &management_body, py::arg("mpdu"),
               "A management frame's fixed fields and its elements; None if cut or protected.");
    module.def("frame_type_names", &phy::frame_type_names);
}
