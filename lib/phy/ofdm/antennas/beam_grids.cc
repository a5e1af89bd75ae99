// SPDX-License-Identifier: GPL-3.0-or-later

#include "beam_grids.h"

#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// The combination that holds none of the frame has the noise and the channel estimate's error. A
/// symbol in which it has this many times the noise holds something else.
constexpr float jammed_excess = 4;

/// Each antenna as a sum of the two beams.
std::array<beam, most_antennas> inverse_of(const std::array<beam, 2>& weights)
{
    using wide = std::complex<double>;
    const wide a = weights[0][0], b = weights[0][1], c = weights[1][0], d = weights[1][1];
    const wide determinant = a * d - b * c;
    const wide share = determinant == 0.0 ? 0 : std::conj(determinant) / std::norm(determinant);
    return { { { sample(d * share), sample(-b * share) },
               { sample(-c * share), sample(a * share) } } };
}

/// On one tile, the combination of the two beams that holds none of a single stream.
class blocker
{
public:
    blocker(const channel_pair& channel, const tone_plan& tones, int tile)
        : d_share(1 / static_cast<float>(tones.tiles[tile].used.size()))
    {
        const float first_noise = channel[0].noise[tile], second_noise = channel[1].noise[tile];
        for (const int i : tones.tiles[tile].used) {
            const sample a = channel[0].gain[0][tile].get(i), b = channel[1].gain[0][tile].get(i);
            const float snr = power_of(a) / first_noise + power_of(b) / second_noise + 1e-9F;
            const float scale = 1 / (std::sqrt(snr * first_noise) * std::sqrt(second_noise));
            d_factors[0].set(i, b * scale);
            d_factors[1].set(i, -a * scale);
        }
    }

    /// Returns its power over the noise's.
    float apply(const symbol& first, const symbol& second, symbol& rest) const
    {
        kernels().mix(first, d_factors[0], second, d_factors[1], rest);
        return kernels().inner_product(&rest, &rest, 1).real() * d_share;
    }

private:
    symbol d_factors[2] = { uniform_symbol(0), uniform_symbol(0) };
    float d_share;
};

} // namespace

void beam_grids::take(frame_tag& tag,
                      grid<symbol>& first,
                      grid<symbol>& second,
                      std::vector<beam_noise> noise)
{
    const int tiles = tag.layout[0].tiles();
    first.expect_shape(symbol_count(tag.layout), tiles);
    second.expect_shape(first.symbols(), tiles);
    std::swap(carriers[0], first);
    std::swap(carriers[1], second);
    d_noise = std::move(noise);

    d_antennas = inverse_of(tag.beams.value().weights);
    for (int t = 0; t < tiles; ++t) {
        for (int n = 0; n < carriers[0].symbols(); ++n)
            d_noise[t].remove_leak((&carriers[0][n])[t], (&carriers[1][n])[t]);
        if (!tag.known_noise.empty())
            tag.known_noise[t] = d_noise[t].power[0];
    }
    for_each_training(tag.layout, [&](const trained_span& span) {
        if (!span.is_midamble)
            d_training = span.training;
    });
    estimate(tag);
    tag.noise_power = d_recorded.noise_power;
}

beam_grids::blend beam_grids::blend_for(const beam& weights, int tile) const
{
    const auto& [first, second] = d_antennas;
    const sample of_first = weights[0] * first[0] + weights[1] * second[0];
    const sample of_second = weights[0] * first[1] + weights[1] * second[1];
    blend mixed{ { uniform_symbol(of_first), uniform_symbol(of_second) }, {} };
    const beam_noise& noise = d_noise[tile];
    // What was taken off the first is put back.
    if (noise.leak)
        kernels().mix(mixed.factors[1], uniform_symbol(1), *noise.leak, uniform_symbol(-of_first),
                      mixed.factors[1]);
    const tile_plan& tones = plan_of(d_training.carriers).tiles[tile];
    const float size = std::sqrt(noise.power[1] / static_cast<float>(tones.used.size()));
    mixed.noise = { power_of(of_first * std::sqrt(noise.power[0])),
                    sum_over(tones.training,
                             [&](int i) { return power_of(mixed.factors[1].get(i) * size); }) };
    return mixed;
}

channel_pair beam_grids::channel_from(const placed_field& training) const
{
    channel_pair both;
    for (int b = 0; b < 2; ++b) {
        tile_noise noise{};
        for (int t = 0; t < training.tiles(); ++t)
            noise[t] = d_noise[t].power[b];
        both[b] = estimate_channel(&carriers[b][training.first_symbol], training, noise, true);
    }
    return both;
}

void beam_grids::estimate(const frame_tag& tag)
{
    d_channel = channel_from(d_training);
    record_matrix(tag);
}

void beam_grids::record_matrix(const frame_tag& tag)
{
    const tone_plan& tones = plan_of(d_training.carriers);
    const std::size_t size = tones.used.size();
    const int streams = d_channel[0].streams;
    d_matrix.assign(most_antennas,
                    { static_cast<std::size_t>(streams), std::vector<sample>(size) });
    d_combined_snr = 0;
    std::array<std::vector<blend>, most_antennas> blends;
    for (int a = 0; a < most_antennas; ++a)
        for (int t = 0; t < d_training.tiles(); ++t)
            blends[a].push_back(blend_for(antenna_alone(a), t));
    for (const int b : { 1, 0 }) {
        const symbol* const training = &carriers[b][d_training.first_symbol];
        // Where the sender forbids smoothing, it does the detector no harm, but the record obeys.
        if (d_training.is_legacy_training() || tag.header.smoothing)
            record_channel(d_recorded, d_channel[b], training, d_training);
        else
            record_channel(d_recorded,
                           estimate_channel(training, d_training, d_channel[b].noise, false),
                           training, d_training);
        for (int stream = 0; stream < streams; ++stream) {
            const std::vector<sample>& gains = stream == 0 ? d_recorded.csi : d_recorded.second_csi;
            for (int a = 0; a < most_antennas; ++a)
                for (std::size_t k = 0; k < size; ++k)
                    d_matrix[a][stream][k] +=
                        gains[k] *
                        blends[a][tones.used[k].tile].factors[b].get(tones.used[k].index);
            d_combined_snr +=
                energy_of(gains.data(), size) / static_cast<float>(size) / d_recorded.noise_power;
        }
    }

    for (int a = 0; a < most_antennas; ++a) {
        float signal = 0;
        for (const std::vector<sample>& gains : d_matrix[a])
            signal += energy_of(gains.data(), size) / static_cast<float>(size);
        d_noise_parts[a] = {};
        for (const blend& each : blends[a])
            for (int b = 0; b < 2; ++b)
                d_noise_parts[a][b] += each.noise[b] / static_cast<float>(d_training.tiles() *
                                                                          d_training.fft_points());
        d_snr[a] = signal / noise_of(a);
        d_power[a] = static_cast<float>(tag.beams.value().received.power[a]);
    }
}

void beam_grids::describe(frame& record) const
{
    record.csi = d_matrix[0][0];
    record.csi_matrix = d_matrix;
    record.snr_db = decibels(d_combined_snr);
    record.power_dbfs = decibels(d_power[better_antenna()]);
    record.antenna_snr_db = { decibels(d_snr[0]), decibels(d_snr[1]) };
    record.antenna_power_dbfs = { decibels(d_power[0]), decibels(d_power[1]) };
}

/// The fields before the last training tell only the noise, which is the first beam's.
void beam_grids::combine(grid<symbol>& out)
{
    const int tiles = carriers[0].tiles(), first = d_training.first_symbol;
    d_combiner.aim(d_channel[0], d_channel[1], plan_of(d_training.carriers));
    out.resize_as(carriers[0]);
    std::copy_n(carriers[0].data(), first * tiles, out.data());
    for (int row = first * tiles; row < out.symbols() * tiles; ++row)
        d_combiner.apply(row % tiles, carriers[0].data()[row], carriers[1].data()[row],
                         out.data()[row]);
}

void beam_grids::form(const beam& weights, frame_tag& tag, grid<symbol>& out) const
{
    beam_pair& beams = tag.beams.value();
    beams.narrow_to(weights);
    const beam& scaled = beams.weights[0];
    tag.power = static_cast<float>(beams.received.through(scaled));
    out.resize_as(carriers[0]);
    for (int t = 0; t < out.tiles(); ++t) {
        const auto [factors, noise] = blend_for(scaled, t);
        for (int n = 0; n < out.symbols(); ++n)
            kernels().mix((&carriers[0][n])[t], factors[0], (&carriers[1][n])[t], factors[1],
                          (&out[n])[t]);
        if (!tag.known_noise.empty())
            tag.known_noise[t] = std::max(noise[0] + noise[1], 1e-35F);
    }
}

float beam_grids::capacity_of(int antenna, int most) const
{
    const std::size_t size = d_matrix[antenna][0].size();
    // The noise lies on all of the FFT's carriers, and the signal only on those that are used.
    const float per_noise = static_cast<float>(d_training.fft_points()) /
                            (static_cast<float>(size) * noise_of(antenna));
    float bits = 0;
    for (std::size_t k = 0; k < size; ++k) {
        float power = 0;
        for (const std::vector<sample>& gains : d_matrix[antenna])
            power += power_of(gains[k]);
        bits += std::min(std::log2(1 + power * per_noise), static_cast<float>(most));
    }
    return bits / static_cast<float>(size);
}

void beam_grids::refer_errors(const placed_field& data,
                              int antenna,
                              std::vector<replica::error>& errors) const
{
    const auto tiles = static_cast<float>(data.tiles());
    std::vector<blocker> blockers;
    blockers.reserve(data.tiles());
    for (int t = 0; data.sent_streams() == 1 && t < data.tiles(); ++t)
        blockers.emplace_back(d_channel, plan_of(data.carriers), t);
    int n = 0;
    for (replica::error& each : errors) {
        const float combined = each.power / d_recorded.noise_power;
        float rest = combined;
        if (!blockers.empty() && each.offset * data.channels() > data.offset) {
            while (n + 1 < data.symbols && data.offset_of(n + 1) <= each.offset * data.channels())
                ++n;
            const int row = data.first_symbol + n;
            symbol blocked;
            rest = 0;
            for (int t = 0; t < data.tiles(); ++t)
                rest += blockers[t].apply((&carriers[0][row])[t], (&carriers[1][row])[t], blocked) /
                        tiles;
        }
        each.power = d_noise_parts[antenna][0] * combined + d_noise_parts[antenna][1] * rest;
    }
}

/// A sidelobe canceller: what the antennas have in common with the combination that holds none of
/// the frame is the interferer, and points to it on every carrier.
std::optional<beam> beam_grids::late_null(const placed_field& data) const
{
    const kernel_set& simd = kernels();
    const tone_plan& tones = plan_of(data.carriers);
    covariance directions;
    for (int t = 0; t < data.tiles(); ++t) {
        const blocker blocked(d_channel, tones, t);
        symbol sums[] = { uniform_symbol(0), uniform_symbol(0) }, rest;
        for (int row = data.first_symbol; row < data.first_symbol + data.symbols; ++row) {
            const symbol* const seen[] = { &carriers[0][row] + t, &carriers[1][row] + t };
            if (blocked.apply(*seen[0], *seen[1], rest) > jammed_excess)
                for (int b = 0; b < 2; ++b)
                    simd.add_products(seen[b], &rest, 1, 1, &sums[b]);
        }
        symbol at[most_antennas];
        for (int a = 0; a < most_antennas; ++a) {
            const blend mixed = blend_for(antenna_alone(a), t);
            simd.mix(sums[0], mixed.factors[0], sums[1], mixed.factors[1], at[a]);
        }
        for (const int i : tones.tiles[t].used) {
            const std::complex<double> x = at[0].get(i), y = at[1].get(i);
            directions.power[0] += std::norm(x);
            directions.power[1] += std::norm(y);
            directions.cross += x * std::conj(y);
        }
    }
    if (!(directions.power[0] + directions.power[1] > 0))
        return std::nullopt;
    return principal_beams(directions, { { noise_of(0), noise_of(1) }, 0 })[1];
}

} // namespace gr::wlan::phy
