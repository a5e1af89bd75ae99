// SPDX-License-Identifier: GPL-3.0-or-later

#include "gain_step.h"

#include "phy/kernels/numeric.h"
#include "phy/ofdm/channel/channel_estimate.h"
#include "phy/ofdm/demap/evm.h"

#include <numeric>

namespace gr::wlan::phy {
namespace {

/// As a ratio of amplitudes: 1 dB. The other retries deal with less.
constexpr float least_step = 1.12F;
/// In standard deviations of the symbols' amplitudes. The best of all places has up to 3 by chance.
constexpr float least_deviations = 4.5F;
/// A step makes at least this share of the difference between the two long symbols.
constexpr float explained_share = 0.6F;
/// A second signal adds to the power too, but leaves the pilots under this share of that step.
constexpr float least_pilot_share = 0.6F;
/// On either side of a step: the symbols that it may lie in, and those whose pilots tell its size.
constexpr int symbols_searched = 2, symbols_compared = 4;

using window = std::vector<sample>;

bool is_step(float gain) { return gain > least_step || gain < 1 / least_step; }

int window_start(const frame_tag& tag, const placed_field& part, int number)
{
    return part.offset_of(number) - part.advance + tag.shift_at(part.first_symbol + number);
}

window window_of(frame_source& source, const frame_tag& tag, const placed_field& part, int number)
{
    const sample* const first =
        source.read(tag, window_start(tag, part, number), part.fft_points());
    return { first, first + part.fft_points() };
}

/// The spectrum of a window whose samples from `place` on are divided by `gain`.
void transform(const window& received, int tiles, int place, sample gain, symbol* carriers)
{
    thread_local window samples;
    samples = received;
    const sample back = 1.0F / gain;
    for (int n = std::max(place, 0); n < fft_size * tiles; ++n)
        samples[n] *= back;
    take_window(samples.data(), tiles, carriers);
    transform_windows(carriers, tiles, 1);
}

void divide_from(int row, sample gain, grid<symbol>& symbols)
{
    for (; row < symbols.symbols(); ++row)
        turn_symbol(&symbols[row], symbols.tiles(), 1.0F / gain, 0);
}

float level_of(const grid<symbol>& symbols, int row)
{
    return std::sqrt(kernels().inner_product(&symbols[row], &symbols[row], symbols.tiles()).real());
}

struct level_step_at {
    int row; ///< the first after it
    float gain;
};

/// Where the symbols' amplitudes from `first` on change most plainly, if they do.
std::optional<level_step_at> find_step(const grid<symbol>& received, int first)
{
    const int count = received.symbols() - first;
    std::vector<float> levels(count);
    float jitter = 0;
    for (int n = 0; n < count; ++n) {
        levels[n] = level_of(received, first + n);
        jitter += n > 0 ? std::abs(levels[n] - levels[n - 1]) : 0;
    }
    const float all = std::accumulate(levels.begin(), levels.end(), 0.0F);
    level_step_at best{ 0, 1 };
    float sum = 0, plainest = 0, size = 0;
    for (int n = 1; n < count; ++n) {
        sum += levels[n - 1];
        const auto before = static_cast<float>(n), after = static_cast<float>(count - n);
        const float change = (all - sum) / after - sum / before;
        if (const float score = change * change * before * after; score > plainest) {
            plainest = score;
            size = std::abs(change);
            best = { first + n, (all - sum) / after / (sum / before) };
        }
    }
    // The mean distance between neighbours is 1.13 standard deviations.
    const float deviation = (jitter - size) / (1.13F * static_cast<float>(std::max(count - 2, 1)));
    const bool is_plain =
        std::sqrt(plainest / static_cast<float>(count)) > least_deviations * deviation;
    return is_plain && is_step(best.gain) ? std::optional(best) : std::nullopt;
}

/// The mean gain on each pilot over some rows, of training, header or data.
std::array<sample, most_pilots>
pilot_gains(const frame_tag& tag, const grid<symbol>& received, int first, int end)
{
    std::array<sample, most_pilots> gains{};
    for_each_field(tag.layout, [&](const field& part, int start) {
        for (int row = std::max(first, start); row < std::min(end, start + part.symbols); ++row)
            part.for_each_pilot(row - start, [&](int p, tone pilot, float sent) {
                if (!part.has_bits())
                    sent = plan_of(part.carriers).tiles[pilot.tile].training[pilot.index];
                gains[p] +=
                    value_at(&received[row], pilot) * sent *
                    phasor(-two_pi * tag.shift_at(row) * pilot.carrier / part.fft_points()) /
                    static_cast<float>(end - first);
            });
    });
    return gains;
}

/// From the pilots on either side, clear of the two symbols that the step most likely lies in.
sample gain_across(const frame_tag& tag, const grid<symbol>& received, int first, int row)
{
    const int end_before = std::max(row - 1, first + 1);
    const int first_after = std::min(row + 1, received.symbols() - 1);
    const auto before =
        pilot_gains(tag, received, std::max(end_before - symbols_compared, first), end_before);
    const auto after = pilot_gains(tag, received, first_after,
                                   std::min(first_after + symbols_compared, received.symbols()));
    sample product;
    for (int p = 0; p < most_pilots; ++p)
        product += after[p] * std::conj(before[p]);
    return product / (energy_of(before.data(), most_pilots) + 1e-30F);
}

/// For each place of the step in one symbol's window, how far that leaves its carriers from the
/// nearest points. `factor` equalizes them.
std::vector<float> errors_by_place(
    const window& samples, const field& data, int number, sample gain, const wide_symbol& factor)
{
    const int tiles = data.tiles();
    carrier_values weights[most_tiles], errors[most_tiles];
    for (int t = 0; t < tiles; ++t)
        for (int i = 0; i < fft_size; ++i)
            weights[t][i] = 1 / (power_of(factor[t].get(i)) + 1e-30F);
    std::vector<float> sums(data.fft_points() + 1);
    for (int place = 0; place <= data.fft_points(); ++place) {
        wide_symbol carriers;
        transform(samples, tiles, place, gain, carriers.data());
        scale_symbols(carriers.data(), tiles, 1, factor.data());
        // The step has misled the Pilot Tracker in this symbol.
        sample turn;
        data.for_each_pilot(number, [&](int /*place*/, tone pilot, float sent) {
            turn += value_at(carriers.data(), pilot) * sent * weights[pilot.tile][pilot.index];
        });
        turn_symbol(carriers.data(), tiles, std::conj(unit(turn)), 0);
        weighted_errors(data, number, carriers.data(), weights, errors);
        for (int t = 0; t < tiles; ++t)
            sums[place] += sum_over(plan_of(data.carriers).tiles[t].training,
                                    [&](int i) { return errors[t][i]; });
    }
    return sums;
}

wide_symbol ratio_of(const symbol* equalized, const symbol* received, int tiles)
{
    wide_symbol ratio;
    for (int t = 0; t < tiles; ++t)
        for (int i = 0; i < fft_size; ++i) {
            const sample x = received[t].get(i);
            ratio[t].set(i, equalized[t].get(i) * std::conj(x) / (power_of(x) + 1e-30F));
        }
    return ratio;
}

/// Within a symbol, a step spills each carrier onto all the others. So it has to be found to the
/// sample. It lies near the start of symbol `row`.
void place_step(frame_source& source,
                const frame_tag& tag,
                const placed_field& data,
                int row,
                sample gain,
                const grid<symbol>& equalized,
                grid<symbol>& received)
{
    const int tiles = data.tiles();
    const int first = std::max(row - symbols_searched, 0);
    const int end = std::min(row + symbols_searched, data.symbols);
    std::pair<int, int> best{ first, 0 };
    float least = 0, passed = 0; // over the error with the step before all these symbols
    for (int n = first; n < end; ++n) {
        const int at = data.first_symbol + n;
        const std::vector<float> errors =
            errors_by_place(window_of(source, tag, data, n), data, n, gain,
                            ratio_of(&equalized[at], &received[at], tiles));
        const auto place = std::min_element(errors.begin(), errors.end());
        if (const float error = passed + *place - errors.front(); error < least) {
            least = error;
            best = { n, static_cast<int>(place - errors.begin()) };
        }
        passed += errors.back() - errors.front();
    }
    for (int n = first; n < end; ++n)
        transform(window_of(source, tag, data, n), tiles,
                  best.second + (best.first - n) * data.fft_points(), gain,
                  &received[data.first_symbol + n]);
}

} // namespace

bool remove_step_in_training(frame_source& source, const frame_tag& tag, grid<symbol>& received)
{
    if (is_resource_unit(tag.layout[0].carriers))
        return false;
    // A step that matters parts the first symbol from the third by a third of its size, or more.
    if (!is_step(std::pow(level_of(received, 2) / level_of(received, 0), 3.0F)))
        return false;
    const placed_field training{ tag.layout[0], 0, 0 };
    const int size = training.fft_points();
    const window first = window_of(source, tag, training, 0);
    const window second = window_of(source, tag, training, 1);
    // A step in the first symbol parts the two up to its place, and one in the second from there
    // on.
    float difference = 0, most_explained = 0;
    int place = 0;
    sample gain = 1;
    for (const bool in_first : { true, false }) {
        sample product;
        float energy = 1e-30F;
        for (int count = 1; count <= size; ++count) {
            const int n = in_first ? count - 1 : size - count;
            product += (second[n] - first[n]) * std::conj(first[n]);
            energy += power_of(first[n]);
            difference += power_of(second[n] - first[n]) / 2;
            if (const float explained = power_of(product / std::sqrt(energy));
                explained > most_explained) {
                most_explained = explained;
                place = in_first ? count : 2 * size - count;
                gain = 1.0F + product / energy;
            }
        }
    }
    if (!(most_explained > explained_share * difference && is_step(std::abs(gain)) &&
          power_of(gain) > 1e-3F))
        return false;
    transform(first, training.tiles(), place, gain, &received[0]);
    transform(second, training.tiles(), place - size, gain, &received[1]);
    divide_from(2, gain, received);
    return true;
}

bool remove_step_in_data(frame_source& source,
                         const frame_tag& tag,
                         const equalizing& equalize,
                         grid<symbol>& received)
{
    const std::optional<placed_field> data = data_field(tag.layout);
    // The two streams of STBC add up differently from symbol to symbol.
    // A step spills a small resource unit's neighbours onto it, and a midamble mends it.
    if (!data || data->space_time_streams > 1 || data->tiles() * fft_size < data->fft_points() ||
        data->gaps > 0)
        return false;
    // HE's training is not at the data's level.
    int training_row = data->first_symbol;
    if (!is_resource_unit(data->carriers))
        for_each_training(tag.layout, [&](const trained_span& span) {
            training_row = span.training.first_symbol;
        });
    const std::optional<level_step_at> step = find_step(received, training_row);
    if (!step)
        return false;
    const sample gain = gain_across(tag, received, training_row, step->row);
    const float share = std::log(std::abs(gain)) / std::log(step->gain);
    if (!(share > least_pilot_share && share < 1 / least_pilot_share))
        return false;
    divide_from(step->row, gain, received);

    place_step(source, tag, *data, step->row - data->first_symbol, gain, equalize(), received);
    return true;
}

} // namespace gr::wlan::phy
