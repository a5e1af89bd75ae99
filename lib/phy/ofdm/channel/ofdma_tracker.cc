// SPDX-License-Identifier: GPL-3.0-or-later

#include "ofdma_tracker.h"

#include "channel_estimate.h"
#include "pilot_fit.h"

namespace gr::wlan::phy {

float ofdma_tracker::fit(frame_tag& whole,
                         const std::vector<const frame_tag*>& units,
                         const grid<symbol>& spectra)
{
    const field &training = whole.layout[0], &all_data = whole.layout[1];
    const int points = all_data.fft_points();
    d_corrections.clear();
    d_slopes.clear();
    float snr = 0;
    for (int piece = 0; piece <= all_data.gaps; ++piece) {
        d_pilots.clear();
        for (const frame_tag* unit : units)
            add_pilots(*unit, piece, spectra);
        keep_strongest();

        const field data = all_data.piece(piece);
        const int number = piece * all_data.run, row = training.symbols + number;
        phase_fit::setting given = phase_prior(whole, data);
        given.first_time = data.offset - training.piece(piece).middle_offset();
        d_fit.views.resize(data.symbols);
        for (const pilot& each : d_pilots) {
            const int k = given.tones++, place = each.carrier + points / 2;
            given.carriers[k] = static_cast<float>(each.carrier);
            given.snr[k] = each.snr;
            const std::vector<float>& signs = plan_of(each.data->carriers).pilot_signs;
            for (int n = 0; n < data.symbols; ++n) {
                const float sent = pilot_polarity(data.first_pilot + n) *
                                   signs[(each.place + number + n) % signs.size()];
                d_fit.views[n][k] = (&spectra[row + n])[place / fft_size].get(place % fft_size) *
                                    each.factor * sent;
                if (const int shift = whole.shift_at(row + n); shift != 0)
                    d_fit.views[n][k] *= phasor(-two_pi * shift * each.carrier / points);
            }
        }
        d_fit.run(given);
        for (int n = 0; n < data.symbols; ++n) {
            d_corrections.push_back(d_fit.corrections[n]);
            d_slopes.push_back(d_fit.slopes[n] -
                               static_cast<float>(two_pi * whole.shift_at(row + n) / points));
        }
        if (piece > 0)
            continue;
        whole.residual_cfo_hz = d_fit.turn / given.spacing * whole.bandwidth_hz / two_pi;
        whole.clock_ppm = d_fit.clock * 1e6;
        for (const pilot& each : d_pilots)
            snr += each.snr / static_cast<float>(d_pilots.size());
    }
    return snr;
}

void ofdma_tracker::correct(grid<symbol>& spectra) const
{
    const auto count = static_cast<int>(d_slopes.size());
    turn_symbols(&spectra[spectra.symbols() - count], spectra.tiles(), count, d_corrections.data(),
                 d_slopes.data());
}

void ofdma_tracker::add_pilots(const frame_tag& unit, int piece, const grid<symbol>& spectra)
{
    const field training = unit.layout[0].piece(piece);
    const tone_plan& tones = plan_of(training.carriers);
    d_training.resize(training.symbols, 1, training.tiles());
    for (int n = 0; n < training.symbols; ++n)
        copy_around(tones.middle, &spectra[piece * training.symbols + n], spectra.tiles(),
                    &d_training[n], training.tiles());
    tile_noise noise{};
    std::copy(unit.known_noise.begin(), unit.known_noise.end(), noise.begin());
    const channel_estimate channel =
        estimate_channel(d_training.data(), training, noise, unit.header.smoothing);
    int place = 0;
    for (const tone& each : tones.pilots) {
        sample gain;
        for (int stream = 0; stream < channel.streams; ++stream)
            gain += value_at(channel.gain[stream].data(), each);
        const float share =
            unit.noise_shares.empty() ? 1 : unit.noise_shares[each.tile][each.index];
        const float per_noise = share / noise[each.tile];
        d_pilots.push_back({ &unit.layout[1], place++, tones.middle + each.carrier,
                             std::conj(gain) * per_noise, power_of(gain) * per_noise });
    }
}

/// Of those that lie side by side, so that the ones that are left span the band.
void ofdma_tracker::keep_strongest()
{
    const auto count = static_cast<int>(d_pilots.size());
    if (count <= most_pilots)
        return;
    const auto is_weaker = [](const pilot& a, const pilot& b) { return a.snr < b.snr; };
    for (int k = 0; k < most_pilots; ++k)
        d_pilots[k] =
            *std::max_element(d_pilots.begin() + k * count / most_pilots,
                              d_pilots.begin() + (k + 1) * count / most_pilots, is_weaker);
    d_pilots.resize(most_pilots);
}

} // namespace gr::wlan::phy
