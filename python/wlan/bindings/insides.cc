// SPDX-License-Identifier: GPL-3.0-or-later

#include "insides.h"

#include <phy/kernels/denormals.h>
#include <phy/mac/insides.h>

namespace phy = gr::wlan::phy;

namespace {

template <typename value>
py::array_t<value> flat(const std::vector<value>& values)
{
    return py::array_t<value>(static_cast<py::ssize_t>(values.size()), values.data());
}

template <typename value>
void take_back(const py::dict& arrays, const char* name, std::vector<value>& values)
{
    const auto array =
        arrays[name].cast<py::array_t<value, py::array::c_style | py::array::forcecast>>();
    if (static_cast<std::size_t>(array.size()) != values.size())
        throw std::invalid_argument(std::string("a stage has changed the size of ") + name);
    std::copy_n(array.data(), values.size(), values.begin());
}

} // namespace

phy::observer python_observer(const py::object& stage)
{
    phy::observer observer;
    if (!stage.is_none())
        observer.after_stage = [stage](const std::string& name, phy::insides& seen) {
            const py::gil_scoped_acquire locked;
            const phy::denormals_as_zero as_numpy_expects(false);
            const py::dict arrays = arrays_of(seen);
            stage(name, arrays);
            take_back(arrays, "points", seen.points);
            take_back(arrays, "weights", seen.weights);
            take_back(arrays, "soft_bits", seen.soft_bits);
        };
    return observer;
}

py::dict arrays_of(const phy::insides& seen)
{
    using namespace py::literals;
    const phy::insides::placement& place = seen.place;
    return py::dict(
        "modulation"_a = seen.modulation, "bits_per_point"_a = seen.bits_per_point,
        "code_rate"_a = seen.code_rate, "streams"_a = seen.streams,
        "space_time_streams"_a = seen.space_time_streams, "carriers"_a = flat(seen.carriers),
        "is_pilot"_a = flat(seen.is_pilot), "points"_a = flat(seen.points),
        "sent"_a = flat(seen.sent), "weights"_a = flat(seen.weights),
        "soft_bits"_a = flat(seen.soft_bits), "is_sent_known"_a = seen.is_sent_known,
        "received"_a = flat(seen.received), "received_training"_a = flat(seen.received_training),
        "transmitted"_a = flat(seen.transmitted),
        "transmitted_training"_a = flat(seen.transmitted_training),
        "carrier_phases"_a = flat(seen.carrier_phases), "channels"_a = place.channels,
        "fft_points"_a = place.fft_points, "training_offsets"_a = flat(place.training_offsets),
        "data_offsets"_a = flat(place.data_offsets), "training_window"_a = place.training_window,
        "data_prefix"_a = place.data_prefix, "rotations"_a = flat(place.rotations));
}
