// SPDX-License-Identifier: GPL-3.0-or-later

#include "insides.h"
#include "names.h"
#include "phy_module.h"

#include <phy/json.h>
#include <phy/receiver_options.h>

#include <mutex>

namespace phy = gr::wlan::phy;

namespace {

/// Frames that become Python objects only when they are looked at.
struct frame_list {
    std::vector<phy::frame> frames;
};

py::bytes json_lines(const frame_list& list)
{
    thread_local std::string text;
    text.clear();
    for (const phy::frame& record : list.frames) {
        phy::append_json(record, text);
        text += '\n';
    }
    return { text };
}

/// For each payload, its MPDUs and its insides.
py::list payloads(const frame_list& list)
{
    py::list all;
    std::map<const phy::insides*, py::list> mpdus;
    for (const phy::frame& record : list.frames) {
        if (!record.insides)
            continue;
        const auto [own, is_first] = mpdus.try_emplace(record.insides.get());
        if (is_first)
            all.append(py::make_tuple(own->second, arrays_of(*record.insides)));
        phy::frame plain = record;
        plain.insides.reset();
        own->second.append(std::move(plain));
    }
    return all;
}

/// By offset and frequency.
using channel_counts = std::map<std::pair<double, std::optional<double>>, std::int64_t>;

/// A receiver that runs without the GIL, and so needs a lock of its own.
class stream_decoder
{
public:
    stream_decoder(const phy::receiver_options& options, bool dissects, const py::object& stage)
        : d_observer(python_observer(stage)), d_receiver(options)
    {
        d_receiver.set_observer(dissects ? &d_observer : nullptr);
    }

    frame_list push(const py::object& samples)
    {
        const py::array given = py::array::ensure(samples);
        const int antennas = d_receiver.options().antennas;
        const bool has_shape =
            given && (antennas == 1 ? given.ndim() == 1 : given.ndim() == 2 && given.shape(1) == 2);
        if (!has_shape || (given.dtype().kind() != 'c' && given.size() > 0))
            throw std::invalid_argument(
                (antennas == 1 ? "samples must be a one-dimensional array of complex numbers, not "
                               : "two antennas' samples must be complex, of shape (n, 2), not ") +
                (given ? std::string(py::str(given.dtype())) + " of shape " +
                             std::string(py::str(given.attr("shape")))
                       : std::string(py::str(py::type::handle_of(samples)))));
        const sample_array array(given);
        const std::size_t count = array.shape(0);
        return run([&](auto& frames) { d_receiver.push(array.data(), count, frames); });
    }

    frame_list finish()
    {
        return run([&](auto& frames) { d_receiver.finish(frames); });
    }

    void mark(std::optional<double> time_s, std::optional<double> frequency_hz)
    {
        run([&](auto& /*frames*/) { d_receiver.mark(time_s, frequency_hz); });
    }

    void mark_earlier(std::int64_t sample,
                      std::optional<double> time_s,
                      std::optional<double> frequency_hz)
    {
        run([&](auto& /*frames*/) { d_receiver.mark_earlier(sample, time_s, frequency_hz); });
    }

    std::int64_t first_sample() const { return d_receiver.options().first_sample; }

    std::int64_t earliest_start()
    {
        std::int64_t sample = 0;
        run([&](auto& /*frames*/) { sample = d_receiver.earliest_start(); });
        return sample;
    }

    channel_counts frames_by_channel()
    {
        channel_counts copy;
        run([&](auto& /*frames*/) { copy = d_by_channel; });
        return copy;
    }

    py::dict counts()
    {
        phy::counts tally;
        run([&](auto& /*frames*/) { tally = d_receiver.tally(); });
        py::dict entries;
        tally.for_each([&](const char* name, std::int64_t value) { entries[name] = value; });
        return entries;
    }

private:
    template <typename action>
    frame_list run(action&& act)
    {
        const py::gil_scoped_release unlocked;
        const std::lock_guard guard(d_mutex);
        frame_list list;
        act(list.frames);
        for (const phy::frame& record : list.frames)
            if (record.fcs_ok || record.unsupported)
                ++d_by_channel[{ record.offset_hz.value_or(0), record.frequency_hz }];
        return list;
    }

    std::mutex d_mutex;
    phy::observer d_observer;
    phy::receiver d_receiver;
    channel_counts d_by_channel;
};

} // namespace

void bind_stream_decoder(py::module& module)
{
    py::class_<frame_list>(module, "FrameList", "The frames that one call to a StreamDecoder gave.")
        .def("__len__", [](const frame_list& self) { return self.frames.size(); })
        .def("__getitem__",
             [](const frame_list& self, py::ssize_t index) {
                 return self.frames.at(index < 0 ? index + self.frames.size() : index);
             })
        .def(
            "__iter__",
            [](const frame_list& self) {
                return py::make_iterator<py::return_value_policy::copy>(self.frames);
            },
            py::keep_alive<0, 1>())
        .def("_payloads", &payloads)
        .def("json_lines", &json_lines, "The frames as JSON Lines.");

    py::class_<stream_decoder> decoder(
        module, "StreamDecoder", "Decodes a stream of samples that comes in chunks of any size.");
    decoder.attr("__module__") = "gnuradio.wlan";
    decoder
        .def(
            py::init([](double bandwidth_hz, std::optional<double> frequency_hz,
                        const std::string& effort, bool keep_bad,
                        const std::optional<std::map<std::string, std::string>>& methods,
                        std::optional<double> sample_rate_hz, const std::vector<double>& offsets_hz,
                        const std::vector<double>& channels_hz, const one_or_more_names& listen_for,
                        int antennas, bool corrections, int threads,
                        std::optional<std::int64_t> piece_from, bool finds_other_channels,
                        bool dissects, const py::object& stage) {
                phy::receiver_options options;
                options.bandwidth_hz = bandwidth_hz;
                options.frequency_hz = frequency_hz;
                options.effort = phy::effort_named(effort);
                options.keep_bad = keep_bad;
                if (methods)
                    options.methods = *methods;
                options.sample_rate_hz = sample_rate_hz;
                options.offsets_hz = offsets_hz;
                options.channels_hz = channels_hz;
                options.listen_for = as_list(listen_for);
                options.antennas = antennas;
                options.conditioning = { corrections, corrections, corrections };
                options.threads = threads;
                options.finds_other_channels = finds_other_channels;
                // A replay has checked its channels against all of the capture's retunes.
                if (piece_from)
                    options.first_sample = phy::receiver::piece_start(options, *piece_from);
                else
                    phy::check_channels(options);
                return std::make_unique<stream_decoder>(options, dissects, stage);
            }),
            py::kw_only(), py::arg("bandwidth_hz") = 20e6, py::arg("frequency_hz") = py::none(),
            py::arg("effort") = "best", py::arg("keep_bad") = false,
            py::arg("methods") = py::none(), py::arg("sample_rate_hz") = py::none(),
            py::arg("offsets_hz") = py::tuple(), py::arg("channels_hz") = py::tuple(),
            py::arg("listen_for") = py::tuple(), py::arg("antennas") = 1,
            py::arg("corrections") = true, py::arg("threads") = 1,
            py::arg("_piece_from") = py::none(), py::arg("_finds_other_channels") = false,
            py::arg("_dissects") = false, py::arg("_stage") = py::none())
        .def_property_readonly("_first_sample", &stream_decoder::first_sample)
        .def_property_readonly("_earliest_start", &stream_decoder::earliest_start)
        .def_property_readonly("_frames_by_channel", &stream_decoder::frames_by_channel)
        .def("_mark_earlier", &stream_decoder::mark_earlier)
        .def("push", &stream_decoder::push, py::arg("samples"), "The frames now complete.")
        .def("finish", &stream_decoder::finish, "Ends the stream, and gives the frames still held.")
        .def("mark", &stream_decoder::mark, py::arg("time_s") = py::none(),
             py::arg("frequency_hz") = py::none(),
             "The next sample follows a gap or a retune, and has this time and frequency.")
        .def_property_readonly("counts", &stream_decoder::counts,
                               "Detections, frames and losses by cause.");
}
