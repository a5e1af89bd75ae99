// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy_module.h"

#include <phy/dsss/raster.h>
#include <phy/frontend/channelizer.h>
#include <phy/frontend/conditioner.h>
#include <phy/kernels/denormals.h>
#include <phy/receiver_options.h>

namespace phy = gr::wlan::phy;

namespace {

void check_tuning(double sample_rate_hz,
                  double bandwidth_hz,
                  const std::vector<double>& offsets_hz,
                  const std::vector<std::string>& listen_for)
{
    phy::receiver_options options;
    options.bandwidth_hz = bandwidth_hz;
    options.sample_rate_hz = sample_rate_hz;
    options.offsets_hz = offsets_hz;
    options.listen_for = listen_for;
    phy::check_tuning(options);
}

/// One channel's samples, for the stage blocks and for plots. Not part of the public surface.
class tuner
{
public:
    tuner(double sample_rate_hz, double bandwidth_hz, double offset_hz)
        : d_ratio(checked_ratio(sample_rate_hz, bandwidth_hz, offset_hz)),
          // The radio's DC and its mirror image cannot be removed once the channel is cut.
          d_conditioner({ offset_hz != 0, false, offset_hz != 0 }, 0, d_tally),
          d_channelizer(d_ratio),
          d_tuning(d_channelizer.tune(offset_hz / bandwidth_hz)),
          d_samples(d_channelizer.window_for(0))
    {
    }

    sample_array push(const sample_array& samples)
    {
        d_conditioner.push(samples.data(), samples.size(), d_samples);
        return cut(std::numeric_limits<std::int64_t>::max());
    }

    sample_array finish()
    {
        d_conditioner.finish(d_samples);
        const std::int64_t end = phy::channel_sample(d_samples.end(), d_ratio);
        const std::int64_t needed = d_channelizer.input_end(d_channelizer.block_of(end));
        d_samples.append_zeros(needed - d_samples.end());
        return cut(end);
    }

private:
    static double checked_ratio(double sample_rate_hz, double bandwidth_hz, double offset_hz)
    {
        check_tuning(sample_rate_hz, bandwidth_hz, { offset_hz }, {});
        return sample_rate_hz / bandwidth_hz;
    }

    sample_array cut(std::int64_t end)
    {
        const phy::denormals_as_zero guard;
        const std::int64_t hop = d_channelizer.hop();
        std::vector<phy::sample> channel;
        for (; d_block * hop < end && d_channelizer.input_end(d_block) <= d_samples.end();
             ++d_block) {
            const phy::sample* const block = d_channelizer.cut(d_samples, d_block, d_tuning);
            channel.insert(channel.end(), block, block + std::min(hop, end - d_block * hop));
        }
        d_samples.drop_before(d_channelizer.input_begin(d_block));
        return sample_array(static_cast<py::ssize_t>(channel.size()), channel.data());
    }

    double d_ratio;
    phy::counts d_tally;
    phy::conditioner d_conditioner;
    phy::channelizer d_channelizer;
    phy::channelizer::tuning d_tuning;
    phy::sample_window d_samples;
    std::int64_t d_block = 0;
};

} // namespace

void bind_tuner(py::module& module)
{
    module.def("check_tuning", &check_tuning,
               "(sample_rate_hz, bandwidth_hz, offsets_hz, listen_for)");
    module.def("may_hold_dsss", &phy::dsss::may_be_in_band, "(frequency_hz, sample_rate_hz)");
    py::class_<tuner>(module, "Tuner", "Shifts a channel to 0 Hz and resamples it, with no delay.")
        .def(py::init<double, double, double>(), py::arg("sample_rate_hz"), py::arg("bandwidth_hz"),
             py::arg("offset_hz"))
        .def("push", &tuner::push, py::arg("samples"))
        .def("finish", &tuner::finish, "The rest, up to the time of the last input.");
}
