// SPDX-License-Identifier: GPL-3.0-or-later

#include "antenna_reader.h"

#include <algorithm>
#include <utility>

namespace gr::wlan::phy::dsss {
namespace {

constexpr int trained_samples = training::length * barker_samples;
/// A beam's power changes by far less than this factor over a frame, unless something else begins.
constexpr double least_late_rise = 2;

/// The antennas' sum and difference, at equal power and in phase. One holds the strongest signal
/// with up to 3 dB more SNR, and the other nulls it.
std::array<beam, 2> sum_and_difference(const covariance& heard)
{
    return principal_beams(heard, covariance{ heard.power, 0 }.regular());
}

} // namespace

antenna_reader::antenna_reader(const antenna_windows& input)
    : d_input(input), d_view(std::make_unique<view>(input))
{
    if (input.antennas() == 1)
        return;
    d_spare = std::make_unique<view>(input);
    d_probes.reserve(most_antennas);
    for (int a = 0; a < most_antennas; ++a)
        d_probes.emplace_back(input[a]);
}

bool antenna_reader::notice(std::int64_t window)
{
    if (std::exchange(d_window, window) != window)
        d_syncs.clear();
    d_signs.clear();
    const auto look = [&](const beam& weights, const sample_window& samples) {
        if (const auto peak = detector::notice(samples.at(window)))
            d_signs.push_back({ weights, *peak });
    };
    for (int a = 0; a < d_input.antennas(); ++a)
        look(antenna_alone(a), d_input[a]);
    if (d_input.antennas() == 1)
        return !d_signs.empty();

    const covariance heard = covariance::of(d_input, window, trained_samples);
    covariance significant = heard;
    significant.discount_chance(trained_samples);
    if (significant.coherence() > 0)
        for (const beam& weights : sum_and_difference(heard)) {
            look_through(weights, window, window + detector::window);
            look(weights, d_view->samples);
        }
    std::stable_sort(d_signs.begin(), d_signs.end(), [](const sign& a, const sign& b) {
        return a.peak.contrast > b.peak.contrast;
    });
    return !d_signs.empty();
}

bool antenna_reader::acquire()
{
    for (auto each = d_signs.begin(); each != d_signs.end() && d_syncs.empty(); ++each) {
        if (d_spare)
            look_through(each->weights, d_window - detector::look_back,
                         d_window + detector::look_ahead);
        d_syncs = d_detector.acquire(d_spare ? d_view->samples : d_input[0], d_window, each->peak);
    }
    return !d_syncs.empty();
}

void antenna_reader::look_through(const beam& weights, std::int64_t first, std::int64_t end)
{
    d_view->weights = weights;
    d_view->samples.restart(first);
    d_input.extend(weights, end, d_view->samples);
}

/// The one whose samples come nearest to the training's, which minimises noise, interference and
/// echoes together.
beam antenna_reader::matched_beam(const training& sync) const
{
    const double step = two_pi * sync.offset_hz / sample_rate_hz;
    std::array<std::complex<double>, most_antennas> gains;
    for (int a = 0; a < most_antennas; ++a) {
        const auto despread =
            barker_filtered<training::length>(d_input[a].at(sync.first_sample), step);
        for (int n = 0; n < training::length; ++n)
            gains[a] +=
                turned_back(despread[n], sync.symbols[n]) * phasor(-step * barker_samples * n);
    }
    const covariance heard = covariance::of(d_input, sync.first_sample, trained_samples);
    return heard.at_antenna_scale(heard.regular().matched_to(gains));
}

antenna_reader::outcome antenna_reader::read_through(const beam& weights,
                                                     std::vector<training> syncs,
                                                     const raster& senders,
                                                     bool retries)
{
    look_through(weights, d_window - frame_reader::look_back,
                 d_window + detector::look_ahead + frame_reader::look_ahead);
    for (training& each : syncs) {
        const sample* const x = d_view->samples.at(each.first_sample);
        each.power = kernels().correlate(x, x, trained_samples).real() / trained_samples;
        if (!(each.power > 0))
            return outcome::no_frame;
    }
    return d_view->reader.read_header(syncs, senders, retries);
}

antenna_reader::outcome antenna_reader::read_header(const raster& senders, bool retries)
{
    const std::vector<training> syncs = std::exchange(d_syncs, {});
    if (!d_spare)
        return d_view->reader.read_header(syncs, senders, retries);

    const auto is_lower = [](const training& a, const training& b) { return a.peak < b.peak; };
    outcome read =
        read_through(matched_beam(*std::max_element(syncs.begin(), syncs.end(), is_lower)), syncs,
                     senders, retries);
    for (int a = 0; a < most_antennas && read == outcome::bad_header; ++a) {
        std::swap(d_view, d_spare);
        if (read_through(antenna_alone(a), syncs, senders, retries) == outcome::header)
            read = outcome::header;
        else
            std::swap(d_view, d_spare);
    }
    if (read != outcome::no_frame)
        measure_antennas();
    return read;
}

void antenna_reader::read_payload(const raster& senders, double& credit, psdu& payload)
{
    if (!d_spare) {
        d_view->reader.read_payload(credit, payload);
        return;
    }
    const std::int64_t end = frame().end_sample();
    const auto read_rest = [&](psdu& out) {
        d_input.extend(weights(), end + demodulator::reach, d_view->samples);
        d_view->samples.append_zeros(barker_samples);
        d_view->reader.read_payload(credit, out);
    };
    read_rest(payload);

    if (payload.all_good())
        return;

    // The beam knows nothing of what comes after the training, or befalls one antenna then.
    std::vector<beam> others{ antenna_alone(0), antenna_alone(1) };
    if (const std::optional<beam> null = credit > 0 ? late_null() : std::nullopt)
        others.insert(others.begin(), *null);
    for (auto other = others.begin(); other != others.end() && !payload.all_good(); ++other) {
        const training sync = frame().trained_on();
        std::swap(d_view, d_spare);
        const bool is_same_frame =
            read_through(*other, { sync }, senders, credit > 0) == outcome::header &&
            !frame().described().unsupported &&
            std::abs(frame().end_sample() - end) < barker_samples;
        if (is_same_frame)
            read_rest(d_other_payload);
        if (is_same_frame && d_other_payload.all_good())
            std::swap(payload, d_other_payload);
        else
            std::swap(d_view, d_spare);
    }
}

/// The beam whose power rises least from the training to the payload's loudest stretch.
std::optional<beam> antenna_reader::late_null() const
{
    const covariance heard =
        covariance::of(d_input, frame().trained_on().first_sample, trained_samples);
    const covariance trained = heard.regular();
    std::optional<beam> null;
    double highest = least_late_rise;
    for (std::int64_t first = frame().header_sample();
         first + trained_samples <= frame().end_sample(); first += trained_samples) {
        const covariance late = covariance::of(d_input, first, trained_samples);
        const auto [risen, steady] = principal_beams(late, trained);
        if (const double rise = late.through(risen); rise > highest) {
            highest = rise;
            null = heard.at_antenna_scale(steady);
        }
    }
    return null;
}

void antenna_reader::measure_antennas()
{
    const covariance heard =
        covariance::of(d_input, frame().trained_on().first_sample, trained_samples);
    d_snr_db.clear();
    d_power_dbfs.clear();
    for (int a = 0; a < most_antennas; ++a) {
        const auto power = static_cast<float>(heard.power[a]);
        d_snr_db.push_back(power > 0 ? frame().snr_db_in(d_probes[a], power) : decibels(0));
        d_power_dbfs.push_back(decibels(power));
    }
}

void antenna_reader::describe(phy::frame& record) const
{
    if (!d_spare)
        return;
    record.antenna_snr_db = d_snr_db;
    record.antenna_power_dbfs = d_power_dbfs;
    record.power_dbfs = d_power_dbfs[d_snr_db[1] > d_snr_db[0] ? 1 : 0];
}

} // namespace gr::wlan::phy::dsss
