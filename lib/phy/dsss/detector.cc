// SPDX-License-Identifier: GPL-3.0-or-later

#include "detector.h"

#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy::dsss {
namespace {

constexpr int symbols = training::length;

/// A peak over the mean of all delays. One path gives 4 at the weakest that decodes, and many give
/// about 2 at any strength. Noise passes in one window of ten, which the test for SYNC then ends.
constexpr float peak_threshold = 1.7F;
/// A frame has begun where its symbols reach this share of the power that they have later.
constexpr float begun_share = 0.4F;
/// SYNC descrambles to equal bits. So many in a row stand in one window of 100 of anything else.
constexpr int sync_run = 12;
/// Echoes can give a wrong carrier a higher peak than the right one, but not so much higher,
constexpr float rival_share = 0.55F;
/// and only a sliver of a neighbour's spectrum lets more than a few come near.
constexpr std::size_t most_carriers = 8;

/// How many symbols of a window lie before the frame.
int symbols_before_frame(const sample* despread)
{
    const float later = energy_of(despread + symbols, 8) / 8;
    int skipped = 0;
    while (skipped < symbols && energy_of(despread + skipped, 4) / 4 < begun_share * later)
        skipped += 4;
    return skipped;
}

bool holds_sync(const sample* despread, int count, double turn)
{
    const sample back = phasor(-turn);
    bit_history history;
    for (int n = 1; n < count; ++n)
        history.add(despread[n] * std::conj(despread[n - 1]) * back);
    const std::uint64_t bits = history.bits();
    const int known_pairs = count - 9;
    std::uint64_t equal = ~(bits ^ bits << 1) >> (64 - known_pairs);
    for (int run = 2; run < sync_run; ++run)
        equal &= equal >> 1;
    return equal != 0;
}

/// Sampling leaves a carrier unknown by 20 MHz. The sender is on the side where its power is.
double unaliased(const sample* in, double step)
{
    const double centroid = std::arg(kernels().correlate(in + 1, in, symbols * barker_samples));
    return step + two_pi * std::round((centroid - step) / two_pi);
}

std::array<code_symbol, symbols> decided(std::array<sample, symbols> despread, double turn)
{
    sample squares;
    for (int n = 0; n < symbols; ++n) {
        despread[n] *= phasor(-turn * n);
        squares += despread[n] * unit(despread[n]);
    }
    const sample back = phasor(-std::arg(squares) / 2);
    std::array<code_symbol, symbols> phases;
    for (int n = 0; n < symbols; ++n)
        phases[n] = dbpsk.phase_of(despread[n] * back);
    return phases;
}

struct carrier {
    int half_mhz; ///< from 0 to 39
    int delay;
    float peak;
};

/// Of the 40 carriers that turn so from symbol to symbol, those with the highest peaks.
std::vector<carrier> likely_carriers(const sample* in, double turn)
{
    constexpr int count = (detector::window + 15) / 16 * 16, half_mhz_in_5 = 10;
    static const auto half_mhz_down = [] {
        std::array<sample, count> table;
        for (int n = 0; n < count; ++n)
            table[n] = phasor(-pi * n / barker_samples);
        return table;
    }();
    std::array<sample, count> turned;
    std::complex<double> back = 1;
    const std::complex<double> each = std::polar(1.0, -turn / barker_samples);
    for (int n = 0; n < count; ++n, back *= each)
        turned[n] = in[n] * sample(back);

    const kernel_set& simd = kernels();
    std::vector<carrier> all;
    all.reserve(4 * half_mhz_in_5);
    for (int shift = 0; shift < half_mhz_in_5; ++shift) {
        barker_profile profile;
        simd.barker_powers(turned.data(), symbols, profile);
        for (int offset = 0; offset < 4; ++offset) {
            const float* const powers = profile.at[offset];
            const float* const at = std::max_element(powers, powers + barker_samples);
            all.push_back({ shift + half_mhz_in_5 * offset, static_cast<int>(at - powers), *at });
        }
        simd.rotate(turned.data(), half_mhz_down.data(), 1, count, turned.data());
    }
    // Most senders are on the centre, so that is always tried.
    std::partial_sort(all.begin() + 1, all.begin() + most_carriers, all.end(),
                      [](const carrier& a, const carrier& b) { return a.peak > b.peak; });
    all.resize(most_carriers);
    const float least = rival_share * std::max(all[0].peak, all[1].peak);
    const auto is_weak = [&](const carrier& each) { return each.peak < least; };
    all.erase(std::remove_if(all.begin() + 1, all.end(), is_weak), all.end());
    return all;
}

} // namespace

std::optional<detector::peak> detector::notice(const sample* in)
{
    barker_profile profile;
    kernels().barker_powers(in, symbols, profile);
    peak best;
    for (int offset = 0; offset < 4; ++offset) {
        const float* const powers = profile.at[offset];
        float largest = 0, sum = 0;
        for (int delay = 0; delay < barker_samples; ++delay) {
            largest = std::max(largest, powers[delay]);
            sum += powers[delay];
        }
        if (largest > best.power && largest > peak_threshold / barker_samples * sum) {
            const float* const at = std::find(powers, powers + barker_samples, largest);
            best = { offset, static_cast<int>(at - powers), largest,
                     largest * barker_samples / sum };
        }
    }
    return best.power > 0 ? std::optional(best) : std::nullopt;
}

std::vector<training> detector::acquire(const sample_window& stream, std::int64_t start, peak seen)
{
    const auto around = barker_filtered<3 * symbols>(stream.at(start + seen.delay - look_back),
                                                     seen.offset * pi / 2);
    const int skipped = symbols_before_frame(&around[symbols]);
    const double turn = turn_per_symbol(&around[symbols + skipped]);
    if (!holds_sync(&around[skipped], 2 * symbols, turn))
        return {};

    start += skipped * barker_samples;
    std::vector<training> found;
    for (const carrier& each : likely_carriers(stream.at(start), turn)) {
        constexpr int count = symbols * barker_samples;
        const sample* const in = stream.at(start + each.delay);
        const double step = (turn + pi * each.half_mhz) / barker_samples;
        found.push_back({ start + each.delay, unaliased(in, step) / two_pi * sample_rate_hz,
                          each.peak, kernels().correlate(in, in, count).real() / count,
                          decided(barker_filtered<symbols>(in, step), step * barker_samples) });
    }
    return found;
}

/// Squaring takes the data off BPSK, and leaves a tone. So half turns go unseen.
double detector::turn_per_symbol(const sample* despread)
{
    std::array<sample, 64> squares{};
    for (int n = 0; n < symbols; ++n)
        squares[n] = despread[n] * unit(despread[n]);
    const split_span bins = d_fft.centred(squares.data());
    const auto size = [&](int bin) { return std::sqrt(power_of({ bins.re[bin], bins.im[bin] })); };
    int best = 0;
    float highest = 0;
    for (int bin = -32; bin < 32; ++bin)
        if (size(bin) > highest) {
            highest = size(bin);
            best = bin;
        }
    const float move = parabola_top(size(best - 1), size(best), size(best + 1));
    return (best + static_cast<double>(move)) * pi / 64;
}

} // namespace gr::wlan::phy::dsss
