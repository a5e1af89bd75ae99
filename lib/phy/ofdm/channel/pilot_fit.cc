// SPDX-License-Identifier: GPL-3.0-or-later

#include "pilot_fit.h"

#include "phy/ofdm/tiles.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// The variance of the preamble's offset, in radians per symbol, times the SNR,
constexpr double turn_variance_per_noise = 0.015;
/// and what phase noise and an oscillator that is still settling add to it.
constexpr double least_turn_variance = 1e-3;
/// Multipath lowers the timing metric too, so it tells the SNR only between these: -10 and 17 dB.
constexpr float least_metric = 0.1F, least_noise = 0.02F;
/// Each end may be 25 ppm off (IEEE 802.11-2020, 19.3.18.4).
constexpr double largest_clock_error = 50e-6;
/// The spread of the clock error about the carrier's, and about 0 if that is unknown.
constexpr double hinted_clock_spread = 25e-6, blind_clock_spread = 35e-6;

} // namespace

phase_fit::setting phase_prior(const frame_tag& tag, const field& last)
{
    phase_fit::setting given{};
    given.fft_points = last.fft_points();
    // Only the last field may have short prefixes, and the one before it is one symbol.
    given.spacing = last.fft_points() + last.prefix;
    // The preamble's estimate of the offset is better the larger its share of the power.
    const double noise = std::max(1 / std::max(tag.timing_metric, least_metric) - 1, least_noise);
    given.turn_variance = turn_variance_per_noise * noise * (1 + noise / 2) + least_turn_variance;
    if (is_resource_unit(last.carriers))
        given.turn_variance *= std::pow(given.spacing / (symbol_period * last.channels()), 2);
    // One crystal drives the carrier and the samples in most radios, but not in all.
    if (tag.frequency_hz && !tag.is_tracked)
        given.clock =
            std::clamp(tag.nco_hz / *tag.frequency_hz, -largest_clock_error, largest_clock_error);
    const double spread = tag.frequency_hz ? hinted_clock_spread : blind_clock_spread;
    given.clock_variance = spread * spread;
    return given;
}

bool pilot_fit::run(frame_tag& tag,
                    const grid<symbol>& symbols,
                    const grid<carrier_values>& weights,
                    const trained_span& span)
{
    const int first = d_first = span.first;
    d_fit.views.clear();
    d_fit.slopes.clear();
    if (first == span.end || (tag.is_tracked && !tag.followed))
        return false;
    const field* last = nullptr;
    for_each_field(tag.layout, [&](const field& part, int start) {
        last = start < span.end && part.has_bits() ? &part : last;
    });
    if (last == nullptr)
        return false;
    phase_fit::setting given = phase_prior(tag, *last);
    const auto take = [&](const placed_field& part) {
        if (part.first_symbol == first)
            given.first_time = part.offset - span.training.middle_offset();
        observe(tag, &symbols[part.first_symbol], &weights[part.first_symbol], part, given);
    };
    for_each_field(tag.layout, [&](const field& part, int start) {
        if (start >= first && start < span.end && part.kind == field_kind::header)
            take({ part, start, 0 });
    });
    if (span.data)
        take(*span.data);
    const auto count = static_cast<int>(d_fit.views.size());
    if (count == 0)
        return false;
    for (float& snr : given.snr)
        snr /= static_cast<float>(count);

    d_fit.run(given);
    for (int n = 0; n < count; ++n)
        d_fit.slopes[n] += static_cast<float>(-two_pi * tag.shift_at(first + n) / given.fft_points);
    if (span.is_midamble)
        return true;
    tag.residual_cfo_hz = d_fit.turn / given.spacing * tag.bandwidth_hz / two_pi;
    tag.clock_ppm = d_fit.clock * 1e6;
    return true;
}

void pilot_fit::observe(const frame_tag& tag,
                        const symbol* carriers,
                        const carrier_values* weights,
                        const placed_field& part,
                        phase_fit::setting& given)
{
    given.tones = 0;
    for (const tone& pilot : plan_of(part.carriers).pilots)
        given.carriers[given.tones++] = static_cast<float>(pilot.carrier);
    const int tiles = part.tiles();
    const bool is_weighted = tag.weighted;
    const std::size_t first = d_fit.views.size();
    d_fit.views.resize(first + part.symbols);
    for (int n = 0; n < part.symbols; ++n, carriers += tiles, weights += tiles) {
        phase_fit::view& view = d_fit.views[first + n];
        part.for_each_pilot(n, [&](int p, tone pilot, float sent) {
            const float weight = weights[pilot.tile][pilot.index];
            given.snr[p] += weight;
            view[p] = value_at(carriers, pilot) * (is_weighted ? sent : weight * sent);
        });
        if (const int shift = tag.shift_at(part.first_symbol + n); shift != 0)
            for (int p = 0; p < given.tones; ++p)
                view[p] *= phasor(-two_pi * shift * given.carriers[p] / given.fft_points);
    }
}

void pilot_fit::correct(grid<symbol>& symbols) const
{
    turn_symbols(&symbols[d_first], symbols.tiles(), static_cast<int>(d_fit.slopes.size()),
                 d_fit.corrections.data(), d_fit.slopes.data());
}

void pilot_fit::restore(grid<symbol>& symbols) const
{
    for (int n = 0; n < static_cast<int>(d_fit.slopes.size()); ++n)
        turn_symbol(&symbols[d_first + n], symbols.tiles(), std::conj(d_fit.corrections[n]),
                    -d_fit.slopes[n]);
}

} // namespace gr::wlan::phy
