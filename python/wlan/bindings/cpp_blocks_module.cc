// SPDX-License-Identifier: GPL-3.0-or-later

#include "names.h"

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/wlan/cfo_estimator.h>
#include <gnuradio/wlan/conditioner.h>
#include <gnuradio/wlan/decoder.h>
#include <gnuradio/wlan/equalizer.h>
#include <gnuradio/wlan/fft.h>
#include <gnuradio/wlan/framer.h>
#include <gnuradio/wlan/multiplierless_correlator.h>
#include <gnuradio/wlan/nco.h>
#include <gnuradio/wlan/packet_detector.h>
#include <gnuradio/wlan/pdu.h>
#include <gnuradio/wlan/pilot_tracker.h>
#include <gnuradio/wlan/receiver.h>
#include <gnuradio/wlan/soft_demapper.h>
#include <gnuradio/wlan/symbol_timing.h>

#include <blocks/pdu_flow.h>

namespace py = pybind11;
namespace wlan = gr::wlan;

namespace {

/// A setter waits for the block's work, which may itself be waiting for a Python block.
const py::call_guard<py::gil_scoped_release> without_gil;

template <typename type>
using block_class = py::class_<type, gr::block, gr::basic_block, std::shared_ptr<type>>;

template <typename type>
block_class<type> bind_block(py::module& module, const char* name, const char* purpose)
{
    block_class<type> block(module, name, purpose);
    block.attr("__module__") = "gnuradio.wlan";
    if constexpr (std::is_base_of_v<wlan::counting_block, type>)
        block.def("counts", &type::counts, without_gil, "Detections, frames and losses by cause.");
    if constexpr (std::is_base_of_v<wlan::stage, type>)
        block.def("set_method", &type::set_method, py::arg("method"), without_gil)
            .def("method", &type::method, without_gil);
    return block;
}

/// A stage whose only argument is its method.
template <typename type>
void bind_stage(py::module& module, const char* name, const char* purpose)
{
    bind_block<type>(module, name, purpose)
        .def(py::init(&type::make), py::kw_only(), py::arg("method") = "");
}

void bind_stages(py::module& module)
{
    using wlan::conditioner, wlan::packet_detector, wlan::framer, wlan::decoder;
    bind_block<conditioner>(module, "conditioner",
                            "Removes bad samples, DC, spurs and I/Q imbalance.")
        .def(py::init(&conditioner::make), py::kw_only(), py::arg("remove_dc") = true,
             py::arg("remove_spurs") = true, py::arg("balance_iq") = true)
        .def("set_remove_dc", &conditioner::set_remove_dc, py::arg("remove_dc"), without_gil)
        .def("set_remove_spurs", &conditioner::set_remove_spurs, py::arg("remove_spurs"),
             without_gil)
        .def("set_balance_iq", &conditioner::set_balance_iq, py::arg("balance_iq"), without_gil);
    bind_block<packet_detector>(module, "packet_detector", "Tags each candidate preamble.")
        .def(py::init(&packet_detector::make), py::kw_only(), py::arg("bandwidth_hz") = 20e6,
             py::arg("method") = "")
        .def("set_bandwidth_hz", &packet_detector::set_bandwidth_hz, py::arg("bandwidth_hz"),
             without_gil);
    bind_stage<wlan::cfo_estimator>(
        module, "cfo_estimator",
        "Estimates the carrier frequency offset (CFO), and adds it to each tag.");
    bind_stage<wlan::symbol_timing>(
        module, "symbol_timing",
        "Moves each tag to its frame's first sample, or deletes a false one.");
    bind_stage<wlan::nco>(module, "nco", "Corrects each frame's CFO.");
    bind_block<framer>(module, "framer", "Reads each header, and cuts the frame into symbols.")
        .def(py::init(&framer::make), py::kw_only(), py::arg("frequency_hz") = py::none(),
             py::arg("method") = "")
        .def("set_frequency_hz", &framer::set_frequency_hz, py::arg("frequency_hz"), without_gil);
    bind_stage<wlan::fft>(module, "fft", "Turns symbols into subcarriers -32 to 31.");
    bind_stage<wlan::equalizer>(module, "equalizer",
                                "Estimates the channel and equalizes the subcarriers.");
    bind_stage<wlan::pilot_tracker>(module, "pilot_tracker",
                                    "Corrects the common phase error and the sample clock offset.");
    bind_stage<wlan::soft_demapper>(module, "soft_demapper",
                                    "Turns subcarriers into log-likelihood ratios (LLRs).");
    bind_block<decoder>(module, "decoder",
                        "Decodes soft bits, and publishes PDUs on port 'frames'.")
        .def(py::init(&decoder::make), py::kw_only(), py::arg("keep_bad") = false,
             py::arg("pdu_style") = "wlan")
        .def("set_keep_bad", &decoder::set_keep_bad, py::arg("keep_bad"), without_gil);
}

void bind_receiver(py::module& module)
{
    using wlan::receiver;
    bind_block<receiver>(module, "receiver",
                         "All the stages in one: samples in, PDUs out on 'frames'.")
        .def(py::init(
                 [](double bandwidth_hz, std::optional<double> frequency_hz,
                    const std::string& effort, bool keep_bad,
                    const std::map<std::string, std::string>& methods, const std::string& pdu_style,
                    std::optional<double> sample_rate_hz, const std::vector<double>& offsets_hz,
                    const std::vector<double>& channels_hz, const one_or_more_names& listen_for,
                    int antennas, bool corrections, int threads) {
                     return receiver::make(bandwidth_hz, frequency_hz, effort, keep_bad, methods,
                                           pdu_style, sample_rate_hz, offsets_hz, channels_hz,
                                           as_list(listen_for), antennas, corrections, threads);
                 }),
             py::kw_only(), py::arg("bandwidth_hz") = 20e6, py::arg("frequency_hz") = py::none(),
             py::arg("effort") = "budget", py::arg("keep_bad") = false,
             py::arg("methods") = py::dict(), py::arg("pdu_style") = "wlan",
             py::arg("sample_rate_hz") = py::none(), py::arg("offsets_hz") = py::tuple(),
             py::arg("channels_hz") = py::tuple(), py::arg("listen_for") = py::tuple(),
             py::arg("antennas") = 1, py::arg("corrections") = true, py::arg("threads") = 1)
        .def("set_tuning", &receiver::set_tuning, py::kw_only(), py::arg("bandwidth_hz") = 20e6,
             py::arg("sample_rate_hz") = py::none(), py::arg("offsets_hz") = py::tuple(),
             py::arg("channels_hz") = py::tuple(), without_gil)
        .def("set_bandwidth_hz", &receiver::set_bandwidth_hz, py::arg("bandwidth_hz"), without_gil)
        .def("set_frequency_hz", &receiver::set_frequency_hz, py::arg("frequency_hz"), without_gil)
        .def("set_effort", &receiver::set_effort, py::arg("effort"), without_gil)
        .def("set_keep_bad", &receiver::set_keep_bad, py::arg("keep_bad"), without_gil)
        .def("set_method", &receiver::set_method, py::arg("stage"), py::arg("method"), without_gil);
}

void bind_correlator(py::module& module)
{
    using correlator = wlan::multiplierless_correlator;
    const auto complex_taps = [](const py::object& taps) {
        return py::module::import("gnuradio.wlan._correlators.taps")
            .attr("complex_taps")(taps)
            .cast<std::vector<gr_complex>>();
    };
    const auto make = [=](const py::object& taps, const std::string& item_type, int output_bits,
                          bool exact, int input_bits) {
        return correlator::make(complex_taps(taps), item_type, output_bits, exact, input_bits);
    };
    const auto set_taps = [=](correlator& block, const py::object& taps, bool exact) {
        const std::vector<gr_complex> values = complex_taps(taps);
        const py::gil_scoped_release released;
        block.set_taps(values, exact);
    };
    bind_block<correlator>(module, "multiplierless_correlator",
                           "Correlates by shifts and additions.")
        .def(py::init(make), py::arg("taps"), py::kw_only(), py::arg("item_type") = "complex",
             py::arg("output_bits") = 21, py::arg("exact") = false, py::arg("input_bits") = 16)
        .def("set_taps", set_taps, py::arg("taps"), py::kw_only(), py::arg("exact") = false);
}

void bind_pdu_flow(py::module& module)
{
    namespace flow = wlan::pdu_flow;
    module.def("is_far_ahead",
               [](gr::basic_block& block) { return flow::backlog(block) > flow::far_behind; });
    module.def("backlog", &flow::backlog);
    module.def("set_held", &flow::set_held);
    module.def("set_publishing", &flow::set_publishing);
    module.def("is_publishing", &flow::is_publishing);
    module.def("is_stopping", &flow::is_stopping);
}

/// Whether a Python block's first input has ended with no more than `items` left in it.
bool input_is_done(const gr::basic_block_sptr& block, int items)
{
    const auto reader = std::dynamic_pointer_cast<gr::block>(block)->detail()->input(0);
    const gr::thread::scoped_lock guard(*reader->mutex());
    return reader->done() && reader->items_available() <= items;
}

} // namespace

PYBIND11_MODULE(_cpp_blocks, module)
{
    py::module::import("gnuradio.gr");
    py::module::import("gnuradio.wlan._phy");
    bind_stages(module);
    bind_receiver(module);
    bind_correlator(module);
    bind_pdu_flow(module);
    module.def("input_is_done", &input_is_done, without_gil);
    module.def("owners", [](gr::basic_block& block) { return block.weak_from_this().use_count(); });
    module.def("to_pdu", &wlan::to_pdu);
    module.def("from_pdu", &wlan::from_pdu);
}
