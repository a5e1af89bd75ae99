// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy_module.h"

#include <phy/json.h>

namespace phy = gr::wlan::phy;

namespace {

template <typename type>
py::object to_python(const type& value)
{
    return py::cast(value);
}

py::object to_python(const phy::bytes& value)
{
    return py::bytes(reinterpret_cast<const char*>(value.data()), value.size());
}

py::object to_python(const std::vector<phy::sample>& value)
{
    return sample_array(static_cast<py::ssize_t>(value.size()), value.data());
}

py::object to_python(const std::optional<std::vector<float>>& value)
{
    if (!value)
        return py::none();
    return py::array_t<float>(static_cast<py::ssize_t>(value->size()), value->data());
}

py::object to_python(const std::optional<phy::channel_matrix>& value)
{
    if (!value)
        return py::none();
    // Each way into a frame sees to it that the rows are alike.
    const std::size_t streams = value->at(0).size(), carriers = value->at(0).at(0).size();
    sample_array array({ value->size(), streams, carriers });
    phy::sample* out = array.mutable_data();
    for (const auto& antenna : *value)
        for (const auto& gains : antenna)
            out = std::copy(gains.begin(), gains.end(), out);
    return std::move(array);
}

using carrier_numbers = std::optional<std::vector<std::int16_t>>;

py::object to_python(const carrier_numbers& value)
{
    if (!value)
        return py::none();
    return py::array_t<std::int16_t>(static_cast<py::ssize_t>(value->size()), value->data());
}

/// Those of a frame of 20 MHz, which its record leaves out, too.
py::object csi_carriers(const phy::frame& record)
{
    if (record.csi_carriers)
        return to_python(record.csi_carriers);
    carrier_numbers numbers(std::in_place);
    const auto size = static_cast<int>(record.csi.size());
    for (int i = 0; i < size; ++i)
        numbers->push_back(static_cast<std::int16_t>(i - size / 2 + (i < size / 2 ? 0 : 1)));
    return to_python(numbers);
}

template <typename type>
void from_python(const py::handle& value, type& member)
{
    member = value.cast<type>();
}

void from_python(const py::handle& value, phy::bytes& member)
{
    const std::string data = py::bytes(py::module::import("builtins").attr("bytes")(value));
    member.assign(data.begin(), data.end());
}

void from_python(const py::handle& value, std::vector<phy::sample>& member)
{
    const auto array = value.cast<sample_array>();
    member.assign(array.data(), array.data() + array.size());
}

void from_python(const py::handle& value, std::optional<phy::channel_matrix>& member)
{
    member.reset();
    if (value.is_none())
        return;
    const sample_array array = sample_array::ensure(value);
    if (!array || array.ndim() != 3 || array.size() == 0)
        throw py::cast_error();
    const phy::sample* next = array.data();
    for (auto& antenna : member.emplace(array.shape(0)))
        for (py::ssize_t stream = 0; stream < array.shape(1); ++stream, next += array.shape(2))
            antenna.emplace_back(next, next + array.shape(2));
}

phy::frame with_fields(phy::frame record, const py::dict& fields)
{
    for (const auto& item : fields) {
        const std::string key = py::str(item.first);
        bool known = false;
        phy::for_each_frame_field([&](const char* name, auto member, const char* /*meaning*/) {
            if (key != name)
                return;
            known = true;
            try {
                from_python(item.second, record.*member);
            } catch (const py::cast_error&) {
                throw py::type_error(key + " cannot be " + std::string(py::repr(item.second)));
            }
        });
        if (!known)
            throw py::type_error("a Frame has no field '" + key + "'");
    }
    return record;
}

py::dict to_dict(const phy::frame& record)
{
    py::dict fields;
    phy::for_each_frame_field([&](const char* name, auto member, const char* /*meaning*/) {
        if (py::object value = to_python(record.*member); !value.is_none())
            fields[name] = value;
    });
    return fields;
}

std::string to_json(const phy::frame& record)
{
    std::string text;
    phy::append_json(record, text);
    return text;
}

bool same_fields(const phy::frame& a, const phy::frame& b)
{
    bool same = true;
    phy::for_each_frame_field([&](const char* /*name*/, auto member, const char* /*meaning*/) {
        same = same && a.*member == b.*member;
    });
    return same;
}

py::object block_function(const char* name)
{
    return py::module::import("gnuradio.wlan._cpp_blocks").attr(name);
}

} // namespace

void bind_frame(py::module& module)
{
    py::class_<phy::frame> frame(
        module, "Frame", "One received MPDU, or the header of a frame that is not decoded.");
    frame.attr("__module__") = "gnuradio.wlan";
    phy::for_each_frame_field([&](const char* name, auto member, const char* meaning) {
        if (std::string_view(name) == "csi_carriers")
            frame.def_property_readonly(name, &csi_carriers, meaning);
        else
            frame.def_property_readonly(
                name, [member](const phy::frame& self) { return to_python(self.*member); },
                meaning);
    });
    frame.def(py::init([](const py::kwargs& fields) { return with_fields({}, fields); }))
        .def(
            "replace",
            [](const phy::frame& self, const py::kwargs& fields) {
                return with_fields(self, fields);
            },
            "A copy with these fields changed.")
        .def("to_dict", &to_dict, "The fields that are not None.")
        .def("to_json", &to_json, "One JSON object, as `gr_wlan decode --json` prints it.")
        .def(
            "to_pdu", [](const py::object& self) { return block_function("to_pdu")(self); },
            "The PDU that a Receiver block would publish.")
        .def_static(
            "from_pdu", [](const py::object& pdu) { return block_function("from_pdu")(pdu); },
            py::arg("pdu"), "The frame in a PDU. Raises ValueError if it is not one.")
        .def("__eq__", &same_fields, py::is_operator())
        .def("__repr__",
             [](const phy::frame& self) {
                 return py::str("<Frame at sample {}: {}, {} bytes, {:.1f} dB, {}>")
                     .format(self.start_sample, self.format, self.length, self.snr_db,
                             self.unsupported.value_or(self.fcs_ok ? "good FCS" : "bad FCS"));
             })
        .def(py::pickle(&to_dict, [](const py::dict& fields) { return with_fields({}, fields); }));
}
