// SPDX-License-Identifier: GPL-3.0-or-later

#include "frame_decoder.h"

#include "phy/frontend/step_clock.h"
#include "phy/mac/report.h"
#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/formats/formats.h"
#include "probe.h"

#include <limits>
#include <utility>

namespace gr::wlan::phy {

transmission frame_decoder::decode(frame_source& source)
{
    frame_tag& tag = grids.tag;
    if (!tag.wide_layout.empty())
        add_unsupported(tag.header, "only part of its " + width_in_mhz(tag) +
                                        " MHz is in the input; " + width_in_mhz(tag) +
                                        " Msps on its centre would hold it");
    transform(grids.symbols);
    if (tag.beams) {
        transform(second_beam);
        noise_of_beams =
            measure_beam_noise(grids.symbols.data(), second_beam.data(), second_beam.tiles());
    }
    transmission result;
    result.tiles = grids.symbols.tiles();
    result.take_measures(decode_carriers(source, result));
    if (std::optional<sent_payload> sent = keep_payload()) {
        result.power = tag.power;
        result.replica = make_replica(tag, grids.soft, std::move(*sent));
        result.replica->errors = std::move(grids.errors);
        step_clock::lap(step::retries);
    }
    return result;
}

void frame_decoder::cut_second_beam(frame_source& source)
{
    if (const frame_tag& tag = grids.tag; tag.beams)
        d_methods.get<symbol_cutter>(tag.layout[0])
            .cut_alike(source.second_beam(), tag, second_beam);
}

void frame_decoder::transform(grid<symbol>& symbols)
{
    step_clock::lap(step::framer);
    d_methods.get<fft>().transform(symbols.data(), symbols.symbols() * symbols.tiles());
    if (symbols.tiles() > 1)
        kernels().join_tiles(symbols.data(), symbols.tiles(), symbols.symbols());
    step_clock::lap(step::fft);
}

frame frame_decoder::decode_carriers(frame_source& source, transmission& result)
{
    frame described =
        grids.tag.beams ? decode_beams(source, result) : decode_antenna(source, result);
    if (d_settings.observer != nullptr && !described.unsupported)
        described.insides = probe_payload(*d_settings.observer, grids, *d_decoder, d_payload);
    report(described, d_payload, d_settings.keep_bad, result.tally, result.frames);
    step_clock::lap(step::output);
    return described;
}

frame frame_decoder::decode_antenna(frame_source& source, transmission& result)
{
    auto& [tag, received, symbols, weights, soft, errors] = grids;
    if (d_settings.retries || shows_all())
        received = symbols;
    step_clock::lap(step::retries);
    d_methods.get<equalizer>(tag.layout[0]).equalize(tag, symbols, weights);
    observe(stage_name<equalizer>());
    step_clock::lap(step::equalizer);
    d_methods.get<pilot_tracker>(tag.layout[0]).correct(tag, symbols, weights);
    observe(stage_name<pilot_tracker>());
    step_clock::lap(step::pilot_tracker);
    d_methods.get<soft_demapper>(tag.layout[0]).demap(tag, symbols, weights, soft);
    observe(stage_name<soft_demapper>());
    step_clock::lap(step::soft_demapper);
    d_decoder->decode(tag, soft, d_payload);
    step_clock::lap(step::decoder);
    frame described = describe(tag);
    step_clock::lap(step::output);

    errors.clear();
    if (d_settings.retries && !d_payload.all_good()) {
        spend([&](double& credit) {
            result.is_interfered |= d_rescuer.rescue(source, grids, *d_decoder, d_payload, credit);
        });
        // Estimates that rest on wrong bits are worse than the first ones.
        if (d_payload.any_good())
            described = describe(tag);
    }
    step_clock::lap(step::retries);

    return described;
}

std::optional<sent_payload> frame_decoder::keep_payload()
{
    auto& [tag, received, symbols, weights, soft, errors] = grids;
    if (!d_settings.retries || !d_payload.any_good())
        return std::nullopt;
    if (std::exchange(tag.weighted, false))
        remove_weights(symbols, weights);
    if (errors.empty())
        errors = measure_errors(tag, symbols, weights);
    if (tag.beams)
        d_pair->beams.refer_errors(data_field(tag.layout).value(), d_pair->main_antenna, errors);
    return sent_payload(tag, soft, *d_decoder, d_payload);
}

void frame_decoder::observe(const std::string& stage)
{
    if (d_settings.observer != nullptr && d_settings.observer->after_stage)
        pass_through_observer(*d_settings.observer, stage, grids);
}

void frame_decoder::spend(const std::function<void(double&)>& retry)
{
    const int channels = grids.tag.layout[0].channels();
    double& left = d_budget.credit_at(grids.tag.start_sample / channels, d_settings);
    // A wide frame has more samples in the same time.
    double credit = d_settings.budgeted ? left * channels : std::numeric_limits<double>::infinity();
    retry(credit);
    if (d_settings.budgeted)
        left = credit / channels;
}

} // namespace gr::wlan::phy
