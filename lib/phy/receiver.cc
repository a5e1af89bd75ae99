// SPDX-License-Identifier: GPL-3.0-or-later

#include "receiver.h"

#include "phy/frontend/conditioner.h"
#include "phy/kernels/denormals.h"
#include "phy/ofdm/methods.h"
#include "phy/ofdm/retry/rescuer.h"
#include "phy/ofdm/sync/detector_handover.h"
#include "phy/ofdm/sync/framer.h"
#include "phy/ofdm/sync/preamble_filter.h"
#include "phy/ofdm/sync/rotating_source.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

namespace gr::wlan::phy {
namespace {

/// Samples go through all the stages in slices of this size, which stay in the cache.
constexpr std::size_t slice = 8192;

/// With `budget` effort, retries earn this many trellis steps for each sample, and save up to a
/// limit. A first pass at 54 Mb/s takes 2.7.
constexpr double credit_per_sample = 4;
constexpr double most_credit = 4e6;

} // namespace

effort effort_named(const std::string& name)
{
    if (name == "fast")
        return effort::fast;
    if (name == "budget")
        return effort::budget;
    if (name == "best")
        return effort::best;
    throw std::invalid_argument("there is no effort '" + name +
                                "'; choose from fast, budget, best");
}

double checked_hertz(const char* name, double value)
{
    if (!(value > 0 && std::isfinite(value)))
        throw std::invalid_argument(std::string(name) +
                                    " must be a positive number of hertz, not " +
                                    std::to_string(value));
    return value;
}

std::optional<double> checked_frequency(std::optional<double> frequency_hz)
{
    if (frequency_hz)
        checked_hertz("frequency_hz", *frequency_hz);
    return frequency_hz;
}

struct receiver::state {
    explicit state(const receiver_options& given)
        : options(given),
          samples(given.first_sample),
          cleaner(given.conditioning, given.first_sample, tally),
          preambles(tally),
          source(samples),
          frames_in(checked_frequency(given.frequency_hz), tally),
          pushed(given.first_sample),
          scanned(floor_to(given.first_sample - max_timing_error, detector_grid)),
          credited(given.first_sample)
    {
    }

    void run(std::vector<frame>& frames);
    void find_preambles();
    void decode(std::vector<frame>& frames);

    receiver_options options;
    counts tally;
    sample_window samples;
    conditioner cleaner;
    detector_handover detector;
    std::unique_ptr<cfo_estimator> estimator;
    std::unique_ptr<symbol_timing> timing;
    preamble_filter preambles;
    rotating_source source;
    framer frames_in;
    std::unique_ptr<symbol_cutter> cutter;
    std::unique_ptr<fft> transformer;
    std::unique_ptr<equalizer> leveller;
    std::unique_ptr<pilot_tracker> tracker;
    std::unique_ptr<soft_demapper> demapper;
    decoder first_pass;
    rescuer retries;

    std::vector<candidate> candidates;
    frame_grids grids;
    std::int64_t pushed, scanned, credited;
    double credit = most_credit;
    bool finished = false;
};

void receiver::state::run(std::vector<frame>& frames)
{
    find_preambles();
    const std::int64_t settled = scanned - max_timing_error;
    while (frames_in.next(source, *cutter, settled, grids.tag, grids.symbols))
        decode(frames);
    samples.drop_before(std::min(frames_in.oldest_needed(settled), scanned - look_back));
}

void receiver::state::find_preambles()
{
    const std::int64_t end = floor_to(samples.end() - look_ahead, detector_grid);
    if (end <= scanned)
        return;
    detector.scan(samples, scanned, static_cast<int>(end - scanned), candidates, nullptr);
    scanned = end;
    for (const candidate& found : candidates) {
        ++tally.candidates;
        frame_tag tag;
        tag.start_sample = found.start_sample;
        tag.bandwidth_hz = options.bandwidth_hz;
        tag.detection_metric = found.metric;
        estimator->estimate(samples, tag);
        if (!preambles.confirm(*timing, samples, tag))
            continue;
        tag.nco_hz = tag.cfo_hz;
        frames_in.add(std::move(tag));
    }
}

void receiver::state::decode(std::vector<frame>& frames)
{
    frame_tag& tag = grids.tag;
    transformer->transform(grids.symbols.data(), static_cast<int>(grids.symbols.size()));
    if (options.effort != effort::fast)
        grids.received = grids.symbols;
    leveller->equalize(tag, grids.symbols, grids.weights);
    tracker->correct(tag, grids.symbols, grids.weights);
    demapper->demap(tag, grids.symbols, grids.weights, grids.soft);
    psdu& payload = first_pass.decode(tag, grids.soft);

    if (options.effort != effort::fast && !payload.all_good()) {
        credit =
            std::min(most_credit,
                     credit + credit_per_sample * static_cast<double>(tag.start_sample - credited));
        credited = tag.start_sample;
        double unlimited = std::numeric_limits<double>::infinity();
        retries.rescue(grids, first_pass, payload,
                       options.effort == effort::best ? unlimited : credit);
    }
    report(tag, payload, options.keep_bad, tally, frames);
}

receiver::receiver(const receiver_options& options) : d_state(std::make_unique<state>(options))
{
    checked_hertz("bandwidth_hz", options.bandwidth_hz);
    kernels();
    for (const auto& entry : method_names())
        set_method(entry.first, "");
    for (const auto& [stage_name, method] : options.methods)
        set_method(stage_name, method);
}

receiver::~receiver() = default;

void receiver::push(const sample* samples, std::size_t count, std::vector<frame>& frames)
{
    if (d_state->finished)
        throw std::logic_error(
            "this stream has been finished; make a new decoder for more samples");
    const denormals_as_zero guard;
    for (std::size_t done = 0; done < count; done += slice) {
        d_state->cleaner.push(samples + done, std::min(slice, count - done), d_state->samples);
        d_state->run(frames);
    }
    d_state->pushed += static_cast<std::int64_t>(count);
}

void receiver::finish(std::vector<frame>& frames)
{
    if (std::exchange(d_state->finished, true))
        return;
    const denormals_as_zero guard;
    d_state->cleaner.finish(d_state->samples);
    d_state->frames_in.end_stream(d_state->pushed);
    d_state->samples.append_zeros(framer::flush_samples);
    d_state->run(frames);
}

void receiver::mark(std::optional<double> time_s, std::optional<double> frequency_hz)
{
    d_state->frames_in.mark({ d_state->pushed, time_s, checked_frequency(frequency_hz) });
}

void receiver::set_method(const std::string& stage_name, const std::string& method)
{
    const std::string name = checked_method(stage_name, method);
    d_state->options.methods[stage_name] = name;
    if (stage_name == "packet_detector")
        d_state->detector.change_to(make_packet_detector(method));
    else if (stage_name == "cfo_estimator")
        d_state->estimator = make_cfo_estimator(method);
    else if (stage_name == "symbol_timing")
        d_state->timing = make_symbol_timing(method);
    else if (stage_name == "nco")
        d_state->source.oscillator = make_nco(method);
    else if (stage_name == "framer")
        d_state->cutter = make_symbol_cutter(method);
    else if (stage_name == "fft")
        d_state->transformer = make_fft(method);
    else if (stage_name == "equalizer")
        d_state->leveller = make_equalizer(method);
    else if (stage_name == "pilot_tracker")
        d_state->tracker = make_pilot_tracker(method);
    else
        d_state->demapper = make_soft_demapper(method);
}

void receiver::set_effort(phy::effort effort) { d_state->options.effort = effort; }

void receiver::set_keep_bad(bool keep_bad) { d_state->options.keep_bad = keep_bad; }

void receiver::set_frequency(std::optional<double> frequency_hz)
{
    d_state->frames_in.set_frequency(checked_frequency(frequency_hz));
    d_state->options.frequency_hz = frequency_hz;
}

void receiver::set_bandwidth(double bandwidth_hz)
{
    d_state->options.bandwidth_hz = checked_hertz("bandwidth_hz", bandwidth_hz);
}

const receiver_options& receiver::options() const { return d_state->options; }

const counts& receiver::tally() const { return d_state->tally; }

} // namespace gr::wlan::phy
