// SPDX-License-Identifier: GPL-3.0-or-later

#include "demodulator.h"

#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy::dsss {
namespace {

constexpr int first_trained_chip = demodulator::lead * barker_chips;
/// The filters read this many chips beyond their own.
constexpr int filter_reach = 2 * channel::span - channel::equalizer_lead;

// In chips.
/// The chip clock moves 0.002 chips in this time, and costs as much to measure as a block to
/// decide.
constexpr int timing_interval = 32 * barker_chips;
/// The shortest frame that may lie under this one lasts 24 µs.
constexpr int error_interval = 16 * barker_chips;
/// Indoors, a channel lasts twenty times as long as this.
constexpr int fit_interval = 512 * barker_chips;
constexpr int shortest_fit = 32 * barker_chips, longest_fit = 256 * barker_chips;
/// A fit takes chips until they hold this many times the noise: its error is then 22 dB down.
constexpr float fit_energy = 5000;

/// What a block's measures are off by without any noise, as its symbols overlap the next block's.
constexpr double phase_floor = 1e-4, timing_floor = 1e-4;

} // namespace

void demodulator::train(const training& sync)
{
    // The filter's first tap lies half a sample into the first chip.
    const double middle = static_cast<double>(sync.first_sample) + (samples_per_chip - 1) / 2;
    stream.start(middle - (first_trained_chip + channel::main_path) * samples_per_chip,
                 sync.offset_hz, 1 / std::sqrt(sync.power), first_trained_chip);
    chips.assign(first_trained_chip, 0);
    for (const code_symbol each : sync.symbols)
        chips.insert(chips.end(), dbpsk.chips_of(each), dbpsk.chips_of(each) + barker_chips);
    const auto end = static_cast<int>(chips.size());
    stream.fill(first_trained_chip - channel::span, end);
    use(d_estimator.fit(stream, chips.data(), first_trained_chip, end));
    chips.resize(first_trained_chip);
    d_fitted_at = d_timed_at = first_trained_chip;
    errors.clear();
}

void demodulator::use(const channel& fitted)
{
    response = fitted;
    d_rake = fitted.rake();
    const float scale = 1 / energy_of(d_rake.data(), d_rake.size());
    for (sample& tap : d_rake)
        tap *= scale;
    d_slope = fitted.slope();
    d_slope_energy = energy_of(d_slope.data(), d_slope.size());
    for (int chip = 0; chip < channel::span; ++chip)
        d_echoes[chip] = std::conj(fitted.taps[2 * (channel::span - 1 - chip)]);
    d_equalizer.reset();
}

void demodulator::refit(int first)
{
    const auto end = static_cast<int>(chips.size());
    const float wanted = fit_energy * response.noise / response.energy;
    const int count =
        wanted < longest_fit ? std::max(static_cast<int>(wanted), shortest_fit) : longest_fit;
    first = std::max({ first, first_trained_chip, end - count });
    d_fitted_at = end;
    if (end - first < training::length * barker_chips)
        return;
    // A burst of interference may leave no tap standing.
    if (const channel fitted = d_estimator.fit(stream, chips.data(), first, end); fitted.energy > 0)
        use(fitted);
}

std::array<sample, 8> demodulator::peek(int first)
{
    const int chip = first * barker_chips;
    stream.fill(chip, chip + block_chips + filter_reach);
    std::array<sample, 8> out;
    kernels().correlate_each(stream.at(chip), 2 * barker_chips, d_rake.data(), d_rake.size(),
                             out.size(), out.data());
    return out;
}

void demodulator::demodulate(const rate& speed, int count, field& out)
{
    out.speed = speed;
    out.first_chip = static_cast<int>(chips.size());
    const int in_block = block_chips / speed.chips;
    out.symbols.resize(count + in_block);
    heard.clear();
    phases.clear();
    float distances = 0;
    for (int done = 0; done < count; done += in_block) {
        const auto first = static_cast<int>(chips.size());
        if (first - d_fitted_at >= fit_interval)
            refit(0);
        std::array<sample, barker_chips> correlations;
        code_symbol* const symbols = &out.symbols[done];
        if (speed.is_cck())
            decide_cck(speed, symbols, correlations.data());
        else
            decide_barker(speed, symbols, correlations.data());

        phases.push_back(stream.phase_at(first));

        sample sum;
        for (int n = 0; n < std::min(in_block, count - done); ++n) {
            const sample* const sent = speed.chips_of(symbols[n]);
            chips.insert(chips.end(), sent, sent + speed.chips);
            const sample aligned = turned_back(correlations[n], symbols[n]);
            sum += aligned;
            distances += power_of(aligned - 1.0F);
        }
        if (count - done >= in_block && !errors.empty() &&
            first >= errors.back().first + error_interval)
            measure_error(first);
        follow(first, sum);
    }
    out.symbols.resize(count);
    out.evm_db = decibels(distances / static_cast<float>(count));
}

void demodulator::decide_barker(const rate& speed, code_symbol* symbols, sample* correlations)
{
    for (const sample each : peek(static_cast<int>(chips.size()) / barker_chips)) {
        *symbols++ = speed.phase_of(each);
        *correlations++ = each;
        heard.push_back(each);
    }
}

void demodulator::decide_cck(const rate& speed, code_symbol* symbols, sample* correlations)
{
    using word_values = std::array<float, cck_words>;
    static constexpr word_values all_words{};
    static const word_values four_words = [] {
        word_values bonus;
        for (int word = 0; word < cck_words; ++word)
            bonus[word] = rates[2].has_word(word) ? 0 : -1e30F;
        return bonus;
    }();
    if (!d_equalizer)
        d_equalizer = response.equalizer(d_fft);

    const kernel_set& simd = kernels();
    const auto first = static_cast<int>(chips.size());
    stream.fill(first, first + block_chips + filter_reach);
    std::array<sample, block_chips> equalized;
    simd.correlate_each(stream.at(first - channel::equalizer_lead), 2, d_equalizer->data(),
                        2 * channel::size, block_chips, equalized.data());
    heard.insert(heard.end(), equalized.begin(), equalized.end());
    for (int n = 0; n < block_chips / cck_chips; ++n) {
        const sample* const own = &equalized[n * cck_chips];
        word_values scores;
        simd.cck_scores(own, (speed.bits == 8 ? all_words : four_words).data(), scores.data());
        const int word = simd.largest_at(scores.data(), cck_words);
        correlations[n] = despread(speed, own, 4 * word) / static_cast<float>(cck_chips);
        symbols[n] = 4 * word + speed.phase_of(correlations[n]);
    }
}

void demodulator::measure_errors(int first)
{
    errors.clear();
    const int last = static_cast<int>(chips.size()) - block_chips;
    // The loops have settled after a block.
    for (first = std::min(std::max(first, first_trained_chip) + block_chips, last); first <= last;
         first += error_interval)
        measure_error(first);
}

void demodulator::measure_error(int first)
{
    constexpr int count = 48;
    static_assert(channel::span + count <= block_chips);
    std::array<sample, count> expected;
    kernels().correlate_each(&chips[first + 1], 1, d_echoes.data(), channel::span, count,
                             expected.data());
    float sum = 0;
    for (int n = 0; n < count; ++n)
        sum += power_of(*stream.at(first + channel::span + n) - expected[n]);
    errors.emplace_back(first, sum / count);
}

/// `correlation` is that of the chips from `first` on with the signal.
void demodulator::follow(int first, sample correlation)
{
    const int count = static_cast<int>(chips.size()) - first;
    const double middle = first + count / 2.0 + channel::main_path;
    const double noise = response.noise / (2.0 * count);
    stream.correct_phase(middle, std::arg(correlation), noise / response.energy + phase_floor);
    if (count < block_chips || first - d_timed_at < timing_interval)
        return;

    d_timed_at = first;
    const kernel_set& simd = kernels();
    std::array<sample, block_chips> slopes;
    simd.correlate_each(stream.at(first), 2, d_slope.data(), channel::size, count, slopes.data());
    float early = 0;
    for (int n = 0; n < count; ++n)
        early += (slopes[n] * std::conj(chips[first + n])).real();
    stream.correct_timing(middle, early / (d_slope_energy * block_chips),
                          noise / d_slope_energy + timing_floor);
}

} // namespace gr::wlan::phy::dsss
