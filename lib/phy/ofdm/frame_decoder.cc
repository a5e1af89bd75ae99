// SPDX-License-Identifier: GPL-3.0-or-later

#include "frame_decoder.h"

#include "phy/frontend/step_clock.h"
#include "phy/mac/report.h"
#include "phy/ofdm/demap/evm.h"
#include "phy/ofdm/formats/formats.h"
#include "phy/ofdm/retry/replica.h"

#include <limits>
#include <utility>

namespace gr::wlan::phy {

transmission frame_decoder::decode(frame_source& source)
{
    auto& [tag, received, symbols, weights, soft, errors] = grids;
    if (!tag.wide_layout.empty())
        add_unsupported(tag.header, "only part of its " + width_in_mhz(tag) +
                                        " MHz is in the input; " + width_in_mhz(tag) +
                                        " Msps on its centre would hold it");
    step_clock::lap(step::framer);
    d_methods.get<fft>().transform(symbols.data(), symbols.symbols() * symbols.tiles());
    if (symbols.tiles() > 1)
        kernels().join_tiles(symbols.data(), symbols.tiles(), symbols.symbols());
    step_clock::lap(step::fft);
    if (d_settings.retries)
        received = symbols;
    step_clock::lap(step::retries);
    d_methods.get<equalizer>().equalize(tag, symbols, weights);
    step_clock::lap(step::equalizer);
    d_methods.get<pilot_tracker>().correct(tag, symbols, weights);
    step_clock::lap(step::pilot_tracker);
    d_methods.get<soft_demapper>().demap(tag, symbols, weights, soft);
    step_clock::lap(step::soft_demapper);
    d_decoder.decode(tag, soft, d_payload);
    step_clock::lap(step::decoder);
    transmission result;
    frame described = describe(tag);
    step_clock::lap(step::output);
    errors.clear();
    if (d_settings.retries && !d_payload.all_good()) {
        result.is_interfered = retry(source);
        // Estimates that rest on wrong bits are worse than the first ones.
        if (d_payload.any_good())
            described = describe(tag);
    }
    step_clock::lap(step::retries);

    result.start_sample = tag.start_sample;
    result.snr_db = described.snr_db;
    result.cfo_hz = described.cfo_hz;
    result.duration_s = described.duration_s;
    result.tiles = symbols.tiles();
    report(described, d_payload, d_settings.keep_bad, result.tally, result.frames);
    step_clock::lap(step::output);
    if (d_settings.retries && d_payload.any_good()) {
        if (std::exchange(tag.weighted, false))
            remove_weights(symbols, weights);
        if (errors.empty())
            errors = measure_errors(tag, symbols, weights);
        result.power = tag.power;
        result.replica = make_replica(tag, soft, d_decoder, d_payload);
        result.replica->errors = std::move(errors);
        step_clock::lap(step::retries);
    }
    return result;
}

bool frame_decoder::retry(frame_source& source)
{
    const int tiles = grids.symbols.tiles();
    double& left = d_budget.credit_at(grids.tag.start_sample / tiles, d_settings);
    // A wide frame has more samples in the same time.
    double credit = d_settings.budgeted ? left * tiles : std::numeric_limits<double>::infinity();
    const bool is_interfered = d_rescuer.rescue(source, grids, d_decoder, d_payload, credit);
    if (d_settings.budgeted)
        left = credit / tiles;
    return is_interfered;
}

} // namespace gr::wlan::phy
