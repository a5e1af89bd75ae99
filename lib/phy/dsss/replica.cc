// SPDX-License-Identifier: GPL-3.0-or-later

#include "replica.h"

#include <algorithm>

namespace gr::wlan::phy::dsss {
namespace {

/// Rounding a chip's place to these fractions of a sample leaves an error 40 dB down.
constexpr int pulse_phases = 64;
constexpr int pulse_taps = 48, pulse_lead = pulse_taps / 2 - 1;
using pulse = std::array<sample, pulse_taps>;

/// An impulse, limited to the stream's band. The channel that is fitted gives it the sender's
/// shape.
const std::array<pulse, pulse_phases>& pulses()
{
    static const auto made = [] {
        constexpr double cutoff = 0.48, half_width = pulse_taps / 2.0;
        std::array<pulse, pulse_phases> all;
        for (int phase = 0; phase < pulse_phases; ++phase)
            for (int tap = 0; tap < pulse_taps; ++tap) {
                const double t = tap - pulse_lead - (phase + 0.5) / pulse_phases;
                all[phase][tap] = static_cast<float>(std::sin(two_pi * cutoff * t) / (pi * t) *
                                                     (1 + std::cos(pi * t / half_width)) / 2);
            }
        return all;
    }();
    return made;
}

/// The demodulator joins a preamble somewhere in SYNC, so this runs the scrambler backwards from
/// its end.
symbol_list preamble_symbols(const preamble& kind, field_start after)
{
    constexpr int known_bits = 32;
    symbol_list symbols(kind.symbols);
    unsigned scrambled = after.last_scrambled; // the newest of eight bits is highest
    unsigned phase = after.last_symbol;
    for (int back = 0; back < kind.symbols; ++back) {
        symbols[kind.symbols - 1 - back] = phase;
        const unsigned newest = scrambled >> 7 & 1;
        phase = (phase + 2 * newest) % 4;
        scrambled = scrambled << 1 & 0xfe;
        const unsigned data = kind.ending >> std::max(known_bits - 2 - back, 0) & 1;
        scrambled |= (data ^ scrambled >> 7 ^ scrambled >> 3) & 1;
    }
    return symbols;
}

} // namespace

void dsss_replica::modulate()
{
    const auto append = [&](const rate& used, const symbol_list& symbols) {
        for (const code_symbol each : symbols)
            d_chips.insert(d_chips.end(), used.chips_of(each), used.chips_of(each) + used.chips);
    };
    append(dbpsk, preamble_symbols(kind, header_start));
    append(kind.header_rate, header);
    append(speed, payload);
}

void dsss_replica::render(const stretch& wanted, waveform& out)
{
    const int first = wanted.first, count = wanted.count;
    if (d_chips.empty())
        modulate();
    out.joints.clear();
    out.training_end = 0;
    out.streams.resize(1);
    std::vector<sample>& samples = out.streams[0];
    constexpr int margin = 2 * pulse_taps;
    samples.assign(count + 2 * margin, 0);

    const double spacing = samples_per_chip * wanted.tiles / (1 + chip_clock);
    const auto chip_at = [&](int place) {
        return std::clamp(static_cast<int>(place / spacing), 0, static_cast<int>(d_chips.size()));
    };
    const int begin = chip_at(first - pulse_taps / 2),
              end = chip_at(first + count + pulse_taps / 2);
    // The carrier goes on before the pulse, as the band's limits are the stream's and not its own.
    const std::complex<double> step = std::polar(1.0, two_pi * wanted.carrier * spacing);
    std::complex<double> turn = 1;
    const auto& shapes = pulses();
    const kernel_set& simd = kernels();
    for (int chip = begin; chip < end; ++chip, turn *= step) {
        const auto place =
            static_cast<int>(((chip + 0.5) * spacing - first + margin) * pulse_phases);
        simd.add_scaled(shapes[place % pulse_phases].data(), d_chips[chip] * sample(turn),
                        pulse_taps, &samples[place / pulse_phases - pulse_lead]);
    }
    samples.erase(samples.begin(), samples.begin() + margin);
    samples.resize(count);
}

} // namespace gr::wlan::phy::dsss
