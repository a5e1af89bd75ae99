// SPDX-License-Identifier: GPL-3.0-or-later

#include "he_decoder.h"

#include "phy/frontend/step_clock.h"
#include "phy/ofdm/channel/band_edge.h"
#include "phy/ofdm/retry/he_replica.h"
#include "phy/ofdm/retry/ici.h"

namespace gr::wlan::phy {

namespace {

/// Keeps `mean`, which is over `tones` so far, the mean over all carriers that have been measured.
void add_errors(const std::vector<replica::error>& added,
                int added_tones,
                std::vector<replica::error>& mean,
                int& tones)
{
    mean.resize(added.size());
    tones += added_tones;
    const float share = static_cast<float>(added_tones) / static_cast<float>(tones);
    for (std::size_t n = 0; n < added.size(); ++n)
        mean[n] = { added[n].offset, mean[n].power + share * (added[n].power - mean[n].power) };
}

} // namespace

transmission he_decoder::decode(frame_source& source, frame_tag whole)
{
    transmission result;
    result.tiles = whole.layout[0].channels();
    d_frame = he::sig_a_of(whole.header);
    measure_noise(source, whole);
    whole.layout.erase(whole.layout.begin());
    result.tally.bad_header = find_users(source, whole);
    if (d_users.empty() && result.tally.bad_header == 0) {
        add_unsupported(whole.header, "no user");
        d_users.push_back({ whole_band(result.tiles) });
    }
    symbol_cutter& cutter = d_methods.get<symbol_cutter>(whole.layout[0]);
    d_spectra.resize(whole.antennas());
    cutter.cut(source, whole, d_spectra[0]);
    if (whole.beams)
        cutter.cut_alike(source.second_beam(), whole, d_spectra[1]);
    for (grid<symbol>& spectra : d_spectra)
        d_stages.transform(spectra);
    result.tally.bad_header += make_units(whole);
    track_together(whole);

    result.has_narrow_units = d_frame.sig_b.has_value();
    result.start_sample = whole.start_sample;
    result.duration_s = whole.header.duration_samples / whole.bandwidth_hz;
    std::vector<sent_payload> payloads;
    std::vector<replica::error> errors;
    int error_tones = 0;
    // The unit that decodes on the most carriers tells the most about the frame.
    std::pair<bool, int> best{ false, 0 };
    double clock_ppm = 0;
    for (std::size_t number = 0; number < d_users.size(); ++number) {
        const he::user& own = d_users[number];
        cut_out(std::move(d_units[number]));
        const std::size_t first = result.frames.size();
        const std::int64_t good = result.tally.good;
        frame described = d_stages.decode_carriers(source, result);
        describe(own, whole, described);
        for (std::size_t n = first; n < result.frames.size(); ++n)
            describe(own, whole, result.frames[n]);
        if (std::optional<sent_payload> sent = d_stages.keep_payload()) {
            payloads.push_back(std::move(*sent));
            add_errors(d_stages.grids.errors, own.unit.tones, errors, error_tones);
        }
        if (const std::pair merit(result.tally.good > good, own.unit.tones); merit > best) {
            best = merit;
            result.take_measures(described);
            clock_ppm = described.clock_ppm;
        }
    }
    if (!payloads.empty()) {
        result.power = whole.power;
        result.replica = make_he_replica(whole, d_frame, d_sig_b, std::move(payloads));
        result.replica->clock = clock_ppm * 1e-6;
        result.replica->errors = std::move(errors);
    }
    step_clock::lap(step::retries);
    return result;
}

void he_decoder::measure_noise(frame_source& source, const frame_tag& whole)
{
    const field& training = whole.layout[0];
    const int tiles = training.tiles();
    symbol spectra[most_antennas][2 * most_channels];
    for (int b = 0; b < whole.antennas(); ++b) {
        frame_source& beam = b == 0 ? source : source.second_beam();
        for (int n = 0; n < 2; ++n)
            take_window(
                beam.read(whole, training.offset_of(n) - training.advance, training.window()),
                tiles, spectra[b] + n * tiles);
        transform_windows(spectra[b], tiles, 2);
    }
    d_noise = training_noise(spectra[0], tiles);
    if (whole.beams)
        d_beam_noise = measure_beam_noise(spectra[0], spectra[1], tiles);
}

int he_decoder::find_users(frame_source& source, frame_tag& whole)
{
    if (!d_frame.sig_b) {
        d_users.assign(1, d_frame.user.value());
        return 0;
    }
    if (!d_demodulator)
        d_demodulator.emplace();
    he::sig_b_shape& shape = *d_frame.sig_b;
    d_demodulator->run(source, whole, shape, d_sig_b);
    if (const int needed = d_sig_b.read(shape, d_frame.channels);
        shape.may_be_longer && needed > shape.symbols) {
        shape.symbols = needed;
        frame_layout fields =
            he::shared_fields(d_frame, whole.header.duration_samples / d_frame.channels);
        if (fields.empty()) {
            d_users.clear();
            return 1;
        }
        whole.layout = std::move(fields);
        d_demodulator->run(source, whole, shape, d_sig_b);
        d_sig_b.read(shape, d_frame.channels);
    }
    d_users = d_sig_b.users;
    return d_sig_b.damaged;
}

int he_decoder::make_units(const frame_tag& whole)
{
    const int channels = d_frame.channels;
    const field& last = whole.layout.back();
    const band_edge edge(last, &d_spectra[0][d_spectra[0].symbols() - last.symbols],
                         he_tiles_in_channel * std::max(d_noise[0], d_noise[channels - 1]));
    const auto count = static_cast<int>(d_users.size());
    d_units.clear();
    for (auto own = d_users.begin(); own != d_users.end();) {
        frame_tag tag = whole;
        if (!he::specialize(d_frame, *own, whole.bandwidth_hz / channels, whole.antennas(),
                            tag.layout, tag.header)) {
            own = d_users.erase(own);
            continue;
        }
        const field& part = tag.layout[0];
        for (int t = 0; t < part.tiles(); ++t) {
            const float noise = he_tiles_in_channel * d_noise.at(channel_of(part, t));
            tag.known_noise.push_back(noise);
            if (!edge.is_clean())
                for (float& power : tag.noise_shares.emplace_back(edge.power_on(part, t)).at)
                    power = noise / (noise + power);
        }
        d_units.push_back(std::move(tag));
        ++own;
    }
    return count - static_cast<int>(d_users.size());
}

int he_decoder::channel_of(const field& unit, int tile) const
{
    const int carrier = plan_of(unit.carriers).middle + middle_of(tile, unit.tiles());
    return (carrier + unit.fft_points() / 2) * d_frame.channels / unit.fft_points();
}

void he_decoder::track_together(frame_tag& whole)
{
    std::vector<const frame_tag*> with_data;
    for (const frame_tag& unit : d_units)
        if (!unit.header.unsupported)
            with_data.push_back(&unit);
    if (with_data.size() < 2)
        return;
    const float snr = d_tracker.fit(whole, with_data, d_spectra[0]);
    for (grid<symbol>& spectra : d_spectra) {
        cancel_offset_ici(whole, whole.layout.back(), snr, spectra);
        d_tracker.correct(spectra);
    }
    for (frame_tag& unit : d_units) {
        unit.is_tracked = true;
        unit.window_shifts.clear();
    }
    step_clock::lap(step::pilot_tracker);
}

void he_decoder::cut_out(frame_tag unit)
{
    const frame_tag& tag = d_stages.grids.tag = std::move(unit);
    const field& training = tag.layout[0];
    const int tiles = training.tiles(), middle = plan_of(training.carriers).middle;
    const int points = training.fft_points();
    for (int b = 0; b < tag.antennas(); ++b) {
        grid<symbol>& symbols = b == 0 ? d_stages.grids.symbols : d_stages.second_beam;
        symbols.resize(symbol_count(tag.layout), 1, tiles);
        for (int n = 0; n < symbols.symbols(); ++n) {
            copy_around(middle, &d_spectra[b][n], d_spectra[b].tiles(), &symbols[n], tiles);
            // The stages take a window's place for a slope about the unit's middle.
            if (middle != 0)
                turn_symbol(&symbols[n], tiles,
                            phasor(two_pi * middle * (training.advance - tag.shift_at(n)) / points),
                            0);
        }
    }
    d_stages.noise_of_beams.clear();
    for (int t = 0; tag.beams && t < tiles; ++t)
        d_stages.noise_of_beams.push_back(
            noise_on_unit(d_beam_noise.at(channel_of(training, t)), training, t));
}

void he_decoder::describe(const he::user& own, const frame_tag& whole, frame& record) const
{
    if (!d_frame.sig_b)
        return;
    he::describe(own, record);
    // As if the whole frame had this unit's power on each carrier.
    const float gain_db = decibels(static_cast<float>(whole_band(d_frame.channels).tones) /
                                   static_cast<float>(own.unit.tones));
    record.snr_db += gain_db;
    if (record.antenna_snr_db)
        for (float& snr_db : *record.antenna_snr_db)
            snr_db += gain_db;
    record.cfo_hz += static_cast<float>(whole.residual_cfo_hz);
    record.clock_ppm += static_cast<float>(whole.clock_ppm);
    record.sig_b_symbols = d_frame.sig_b->symbols;
    record.center_ru = d_sig_b.has_center_unit;
    if (!d_sig_b.allocation.empty())
        record.ru_allocation = d_sig_b.allocation;
}

} // namespace gr::wlan::phy
