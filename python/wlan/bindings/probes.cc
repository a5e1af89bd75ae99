// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy_module.h"

#include <phy/ofdm/methods.h>
#include <phy/ofdm/papers/cordic.h>
#include <phy/ofdm/papers/papers.h>

/// Single stages on arrays, for plots, tests and experiments. Not part of the public surface.
namespace phy = gr::wlan::phy;

namespace {

template <typename value>
using array_of = py::array_t<value, py::array::c_style | py::array::forcecast>;

phy::sample_window padded(const phy::sample* samples, py::ssize_t count)
{
    phy::sample_window window;
    window.append(samples, count);
    window.append_zeros(std::size_t{ 2 } * phy::look_ahead);
    return window;
}

py::tuple detect(const std::string& method, const sample_array& samples)
{
    const auto count = static_cast<int>(phy::floor_to(samples.size(), phy::detector_grid));
    std::vector<phy::candidate> found;
    array_of<float> metric(count);
    phy::make_method<phy::packet_detector>(method)->scan(padded(samples.data(), samples.size()), 0,
                                                         count, found, metric.mutable_data());
    array_of<std::int64_t> starts(static_cast<py::ssize_t>(found.size()));
    std::transform(found.begin(), found.end(), starts.mutable_data(),
                   [](const phy::candidate& each) { return each.start_sample; });
    return py::make_tuple(starts, metric);
}

/// Calls `visit(index, samples, tag)` for each of `starts`, at 20 Msps.
template <typename visitor>
void for_each_start(const sample_array& samples,
                    const array_of<std::int64_t>& starts,
                    visitor&& visit)
{
    const phy::sample_window window = padded(samples.data(), samples.size());
    for (py::ssize_t i = 0; i < starts.size(); ++i) {
        phy::frame_tag tag;
        tag.start_sample = starts.at(i);
        if (tag.start_sample < 0 || tag.start_sample > samples.size())
            throw std::out_of_range("a start lies outside the samples");
        visit(i, window, tag);
    }
}

array_of<double> estimate_cfo(const std::string& method,
                              const sample_array& samples,
                              const array_of<std::int64_t>& starts)
{
    const auto estimator = phy::make_method<phy::cfo_estimator>(method);
    array_of<double> cfo_hz(starts.size());
    for_each_start(samples, starts, [&](py::ssize_t i, const auto& window, phy::frame_tag& tag) {
        estimator->estimate(window, tag);
        cfo_hz.mutable_at(i) = tag.cfo_hz;
    });
    return cfo_hz;
}

py::tuple locate(const std::string& method,
                 const sample_array& samples,
                 const array_of<std::int64_t>& starts,
                 const array_of<double>& cfo_hz)
{
    const auto timing = phy::make_method<phy::symbol_timing>(method);
    array_of<std::int64_t> moved(starts.size());
    array_of<double> refined_hz(starts.size());
    array_of<bool> confirmed(starts.size());
    for_each_start(samples, starts, [&](py::ssize_t i, const auto& window, phy::frame_tag& tag) {
        tag.cfo_hz = cfo_hz.at(i);
        confirmed.mutable_at(i) = timing->locate(window, tag, nullptr);
        moved.mutable_at(i) = tag.start_sample;
        refined_hz.mutable_at(i) = tag.cfo_hz;
    });
    return py::make_tuple(moved, refined_hz, confirmed);
}

template <typename result, typename value, typename function>
array_of<result> map_rows(const array_of<value>& rows, int width, function&& map)
{
    if (rows.ndim() != 2 || rows.shape(1) != width)
        throw std::invalid_argument("rows must have " + std::to_string(width) + " columns");
    array_of<result> results(rows.shape(0));
    for (py::ssize_t i = 0; i < rows.shape(0); ++i)
        results.mutable_at(i) = map(rows.data(i, 0));
    return results;
}

} // namespace

void bind_probes(py::module& module)
{
    module.def("detect", &detect, "(method, samples) -> (starts, metric)");
    module.def("estimate_cfo", &estimate_cfo, "(method, samples, starts) -> cfo_hz");
    module.def("locate", &locate,
               "(method, samples, starts, cfo_hz) -> (starts, cfo_hz, confirmed)");
    module.def("canet_moments", &phy::canet_moments);
    module.def("canet_metric", [](const sample_array& rows) {
        return map_rows<float>(rows, 80,
                               [](const phy::sample* x) { return phy::canet_metric(x + 64); });
    });
    module.def("pham_decision", [](const array_of<float>& rows) {
        return map_rows<int>(rows, 128, [](const float* x) {
            return phy::pham_decision({ x, x + 128 }).value_or(-1);
        });
    });
    module.def("cordic_angle", [](const array_of<std::int16_t>& rows) {
        const phy::cordic unit(16);
        return map_rows<std::int16_t>(rows, 2, [&](const std::int16_t* x) {
            return static_cast<std::int16_t>(unit.angle({ x[0], x[1] }));
        });
    });
}
