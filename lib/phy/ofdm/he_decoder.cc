// SPDX-License-Identifier: GPL-3.0-or-later

#include "he_decoder.h"

#include "phy/frontend/step_clock.h"
#include "phy/ofdm/retry/he_replica.h"

namespace gr::wlan::phy {
namespace {

/// Copies the carriers around `middle` into fewer tiles, with zeros for any beyond the symbol.
void copy_around(int middle, const symbol* whole, int whole_tiles, symbol* out, int tiles)
{
    if (tiles == whole_tiles) {
        std::copy_n(whole, tiles, out);
        return;
    }
    for (int i = 0, from = middle + (whole_tiles - tiles) * centre; i < tiles * fft_size;
         ++i, ++from)
        out[i / fft_size].set(i % fft_size, from >= 0 && from < whole_tiles * fft_size
                                                ? whole[from / fft_size].get(from % fft_size)
                                                : 0);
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
    d_methods.get<symbol_cutter>(whole.layout[0]).cut(source, whole, d_spectra);
    d_stages.transform(d_spectra);

    result.start_sample = whole.start_sample;
    result.duration_s = whole.header.duration_samples / whole.bandwidth_hz;
    std::vector<sent_payload> payloads;
    std::vector<replica::error> errors;
    // The unit that decodes on the most carriers tells the most about the frame.
    std::pair<bool, int> best{ false, 0 };
    for (const he::user& own : d_users) {
        if (!cut_out(whole, own)) {
            ++result.tally.bad_header;
            continue;
        }
        const std::size_t first = result.frames.size();
        const std::int64_t good = result.tally.good;
        frame described = d_stages.decode_carriers(source, result);
        describe(own, described);
        for (std::size_t n = first; n < result.frames.size(); ++n)
            describe(own, result.frames[n]);
        if (std::optional<sent_payload> sent = d_stages.keep_payload())
            payloads.push_back(std::move(*sent));
        if (const std::pair merit(result.tally.good > good, own.unit.tones); merit > best) {
            best = merit;
            result.take_measures(described);
            whole.clock_ppm = d_stages.grids.tag.clock_ppm;
            errors = std::move(d_stages.grids.errors);
        }
    }
    if (!payloads.empty()) {
        result.power = whole.power;
        result.replica = make_he_replica(whole, d_frame, d_sig_b, std::move(payloads));
        result.replica->errors = std::move(errors);
    }
    step_clock::lap(step::retries);
    return result;
}

void he_decoder::measure_noise(frame_source& source, const frame_tag& whole)
{
    const field& training = whole.layout[0];
    const int tiles = training.tiles();
    symbol spectra[2 * most_channels];
    for (int n = 0; n < 2; ++n)
        take_window(source.read(whole, training.offset_of(n) - training.advance, training.window()),
                    tiles, spectra + n * tiles);
    transform_windows(spectra, tiles, 2);
    d_noise = training_noise(spectra, tiles);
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

bool he_decoder::cut_out(const frame_tag& whole, const he::user& own)
{
    frame_tag& tag = d_stages.grids.tag = whole;
    if (!he::specialize(d_frame, own, whole.bandwidth_hz / d_frame.channels, tag.layout,
                        tag.header))
        return false;
    const field& training = tag.layout[0];
    const int tiles = training.tiles(), middle = plan_of(training.carriers).middle;
    const int points = training.fft_points();
    for (int t = 0; t < tiles; ++t) {
        const int channel = (middle + middle_of(t, tiles) + points / 2) * d_frame.channels / points;
        tag.known_noise.push_back(he_tiles_in_channel * d_noise.at(channel));
    }

    grid<symbol>& symbols = d_stages.grids.symbols;
    symbols.resize(symbol_count(tag.layout), 1, tiles);
    for (int n = 0; n < symbols.symbols(); ++n) {
        copy_around(middle, &d_spectra[n], d_spectra.tiles(), &symbols[n], tiles);
        // The stages take a window's place for a slope about the unit's middle.
        if (middle != 0)
            turn_symbol(&symbols[n], tiles,
                        phasor(two_pi * middle * (training.advance - tag.shift_at(n)) / points), 0);
    }
    return true;
}

void he_decoder::describe(const he::user& own, frame& record) const
{
    if (!d_frame.sig_b)
        return;
    he::describe(own, record);
    // As if the whole frame had this unit's power on each carrier.
    record.snr_db += decibels(static_cast<float>(whole_band(d_frame.channels).tones) /
                              static_cast<float>(own.unit.tones));
    record.sig_b_symbols = d_frame.sig_b->symbols;
    record.center_ru = d_sig_b.has_center_unit;
    if (!d_sig_b.allocation.empty())
        record.ru_allocation = d_sig_b.allocation;
}

} // namespace gr::wlan::phy
