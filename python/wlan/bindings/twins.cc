// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy_module.h"

#include <phy/ofdm/papers/adder_graph.h>
#include <phy/ofdm/papers/papers.h>
#include <phy/ofdm/twins/twin.h>

/// The circuits' twins and their adders, for _twins.py and _hdl. Not part of the public surface.
namespace phy = gr::wlan::phy;

namespace {

using word_rows = py::array_t<phy::word, py::array::c_style | py::array::forcecast>;

word_rows run_twin(phy::twins::twin& twin, const word_rows& in)
{
    if (in.ndim() != 2 || in.shape(1) != twin.inputs)
        throw std::invalid_argument("rows must have " + std::to_string(twin.inputs) + " columns");
    word_rows out({ in.shape(0), py::ssize_t{ twin.outputs } });
    phy::word* const results = out.mutable_data();
    std::fill_n(results, out.size(), 0);
    for (py::ssize_t n = 0; n < in.shape(0); ++n)
        twin.push(in.data() + n * twin.inputs, results + n * twin.outputs);
    return out;
}

py::list term_pairs(const std::vector<phy::power_of_two>& terms)
{
    py::list pairs;
    for (const auto [exponent, subtracted] : terms)
        pairs.append(py::make_tuple(exponent, subtracted));
    return pairs;
}

py::tuple adder_graph_of(const std::vector<phy::sample>& taps, bool exact)
{
    const phy::adder_graph graph(taps, exact);
    py::list multiples, choices;
    for (const phy::adder_graph::multiple& each : graph.multiples)
        multiples.append(py::make_tuple(each.factor, term_pairs(each.terms)));
    for (const auto [re, im] : graph.choices)
        choices.append(py::make_tuple(re, im));
    return py::make_tuple(multiples, choices);
}

} // namespace

void bind_twins(py::module& module)
{
    namespace twins = phy::twins;
    py::class_<twins::word_lengths>(module, "WordLengths")
        .def(py::init<int, int, int, int, int, int>(), py::arg("input_bits"),
             py::arg("output_bits") = 0, py::arg("product_bits") = 0, py::arg("cordic_bits") = 0,
             py::arg("fft_bits") = 0, py::arg("soft_bits") = 0);
    py::class_<twins::twin>(module, "Twin")
        .def_static("correlator", &twins::make_correlator)
        .def_static("yip", &twins::make_yip)
        .def_static("canet", &twins::make_canet)
        .def_static("troya", &twins::make_troya)
        .def_static("pionteck", &twins::make_pionteck)
        .def_static("synchronizer", &twins::make_synchronizer)
        .def_readonly("look_ahead", &twins::twin::look_ahead)
        .def("run", &run_twin, "A row of inputs for each sample -> a row of outputs");
    module.def("adder_graph", &adder_graph_of, "(taps, exact) -> (multiples, choices)");
    module.def("power_of_two_terms",
               [](std::int64_t size) { return term_pairs(phy::power_of_two_terms(size)); });
    module.def("canet_signs", &phy::canet_signs);
}
