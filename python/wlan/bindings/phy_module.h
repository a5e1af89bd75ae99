// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <phy/types.h>

namespace py = pybind11;

using sample_array = py::array_t<gr::wlan::phy::sample, py::array::c_style | py::array::forcecast>;

void bind_frame(py::module& module);
void bind_mac(py::module& module);
void bind_tuner(py::module& module);
void bind_probes(py::module& module);
void bind_twins(py::module& module);
void bind_stream_decoder(py::module& module);
