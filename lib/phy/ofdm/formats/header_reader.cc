// SPDX-License-Identifier: GPL-3.0-or-later

#include "header_reader.h"

#include "phy/ofdm/channel/channel_estimate.h"
#include "phy/ofdm/channel/channel_smoother.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// How firmly the phase is expected to stay, as an SNR: about 0.2 radians from symbol to symbol.
constexpr float phase_belief = 12;
/// A timing metric of 0.85 is an SNR of 7.5 dB. A header above that needs no help.
constexpr float strong_metric = 0.85F;
/// Clipped to 1, this times a carrier's weighted value is close to tanh(2x), its expected sign.
constexpr float soft_sign_slope = 1.5F;

/// Noise gives the 48 carriers a weighted power of 24 ± 5 on the imaginary axis,
constexpr float most_imaginary_noise = 40;
/// and a wrong phase or channel adds up to this share of that on the real one.
constexpr float most_imaginary_share = 0.5F;
/// A frame in the same slot adds up to this, which passes if the bits are all but a code word.
constexpr float collided_imaginary_share = 0.9F, flawless_contradiction = 0.02F;
/// The share of the soft bits that a code word may contradict through errors of the estimates,
constexpr float tolerated_contradiction = 0.03F;
/// and the log-likelihood of what it may contradict beyond that.
constexpr float most_contradiction = 25;
/// Data can decode to SIGNAL's bits by chance, but has no tail, and so contradicts more than this.
constexpr float most_repeat_contradiction = 0.05F;

/// Bluetooth fills 3 carriers and ZigBee 6; a frame, even in a deep fade, more than this.
constexpr float fewest_carriers = 8;
/// The estimate's own error is 0.5, so a carrier with this SNR holds a signal.
constexpr float occupied_snr = 2;

const field& header_symbols()
{
    static const field part = make_field(field_kind::header, header_reader::most_symbols,
                                         long_field_end, carrier_plan::non_ht);
    return part;
}

void turn_back(symbol& carriers, sample phase)
{
    const sample back = std::conj(phase);
    for (int i = 0; i < fft_size; ++i)
        carriers.set(i, carriers.get(i) * back);
}

/// Whether a few carriers hold nearly all the power, with no frame under them. A tone, a sweep or
/// Bluetooth repeats as a preamble does, and may match enough of it.
bool is_narrow(const symbol& gain, float noise)
{
    std::array<float, fft_size> snr;
    float sum = 0, squares = 0;
    for (int i = 0; i < fft_size; ++i) {
        snr[i] = power_of(gain.get(i)) / noise;
        sum += snr[i];
        squares += snr[i] * snr[i];
    }
    const auto is_occupied = [](float value) { return value > occupied_snr; };
    return sum * sum < fewest_carriers * squares &&
           std::count_if(snr.begin(), snr.end(), is_occupied) < fft_size / 2;
}

} // namespace

bool header_reader::read(frame_source& source, frame_tag& tag)
{
    d_source = &source;
    d_tag = &tag;
    if (!equalize_signal(tag))
        return false;
    d_signal = decode(0, { modulation::bpsk }, signal_bits);
    if (!is_plausible_signal() || !read_non_ht(d_signal, tag))
        return read_greenfield(*this, tag);
    const std::optional<placed_field> data = data_field(tag.layout);
    if (!data || data->modulation != modulation::bpsk || data->code_rate != code_rate::half)
        return true;
    for (const auto read_format : { read_ht, read_vht, read_he })
        if (const verdict result = read_format(*this, tag); result != verdict::other_format)
            return result == verdict::read;
    return true;
}

/// Estimates the channel, and fails if that is no frame's.
bool header_reader::equalize_signal(const frame_tag& tag)
{
    static const field training = legacy_training(carrier_plan::non_ht);
    symbol long_symbols[2];
    cut(training, 0, long_symbols[0]);
    cut(training, 1, long_symbols[1]);
    const float noise = training_noise(long_symbols, 1)[0];
    symbol gain = least_squares(long_symbols, training);
    if (is_narrow(gain, noise))
        return false;
    const bool weak = tag.timing_metric < strong_metric;
    if (weak) [[maybe_unused]]
        const channel_smoother smoothed(gain, training.carriers, 0, noise / 2, training.advance);
    invert(gain, noise, d_factor, d_weights);

    symbol& carriers = d_symbols[0];
    cut(header_symbols(), 0, carriers);
    kernels().scale(&carriers, 1, d_factor);
    sample sum = phase_belief + pilot_sum(0);
    if (weak) {
        // Every data carrier is a pilot too, as far as its sign is sure.
        const sample back = std::conj(unit(sum));
        for (const int i : legacy_tones().data) {
            const sample weighted = carriers.get(i) * d_weights[i];
            sum += weighted * std::clamp(soft_sign_slope * (weighted * back).real(), -1.0F, 1.0F);
        }
    }
    d_phase = unit(sum);
    turn_back(carriers, d_phase);
    d_equalized = 1;
    return true;
}

const symbol& header_reader::equalized(int number)
{
    expect(number < most_symbols, "no header symbol beyond header_reader::span");
    for (; d_equalized <= number; ++d_equalized) {
        symbol& carriers = d_symbols[d_equalized];
        cut(header_symbols(), d_equalized, carriers);
        kernels().scale(&carriers, 1, d_factor);
        d_phase = unit(phase_belief * d_phase + pilot_sum(d_equalized));
        turn_back(carriers, d_phase);
    }
    return d_symbols[number];
}

axis_powers header_reader::powers(int number)
{
    const symbol& carriers = equalized(number);
    const auto power = [&](const carrier_values& axis) {
        return sum_over(legacy_tones().data_mask,
                        [&](int i) { return axis[i] * axis[i] * d_weights[i]; });
    };
    return { power(carriers.re), power(carriers.im) };
}

std::uint64_t
header_reader::decode(int first, std::initializer_list<modulation> modulations, int bits)
{
    carrier_values soft[most_symbols];
    field part = header_symbols();
    part.symbols = 0;
    for (const modulation kind : modulations) {
        expect(bits_per_carrier(kind) == 1, "one bit on each carrier of a header");
        kernels().demap(&equalized(first + part.symbols), &d_weights, 1, kind, soft + part.symbols);
        ++part.symbols;
    }
    return d_tag->header_bits.at(first) =
               d_viterbi.decode_word(d_reader.read(part, soft).data(), bits);
}

bool header_reader::repeats_signal(int number)
{
    return decode(number, { modulation::bpsk }, signal_bits) == d_signal &&
           contradicted_share() < most_repeat_contradiction;
}

/// SIGNAL has one parity bit, so a burst that only looks like a preamble would often pass. It gives
/// itself away by being neither BPSK nor a code word, beyond what the noise explains.
bool header_reader::is_plausible_signal()
{
    const float ratios = sum_over(legacy_tones().data_mask, [&](int i) {
        return 4 * std::abs(d_symbols[0].re[i]) * d_weights[i];
    });
    const axis_powers axes = powers(0);
    const float contradicted = contradicted_share();
    const float share =
        contradicted < flawless_contradiction ? collided_imaginary_share : most_imaginary_share;
    return axes.imaginary < most_imaginary_noise + share * axes.real &&
           (contradicted - tolerated_contradiction) * ratios < most_contradiction;
}

/// How much of the soft bits that were last decoded speaks against their being this SIGNAL.
float header_reader::contradicted_share() const
{
    const std::int8_t* soft = d_reader.last().data();
    int against = 0, all = 1;
    for (int step = 0; step < signal_bits + tail_bits; ++step)
        for (const unsigned taps : { generator_a, generator_b }) {
            const int value = *soft++; // NOLINT(bugprone-signed-char-misuse): a number
            const bool is_one = __builtin_parityll(d_signal << tail_bits >> step & taps) != 0;
            against += std::max(is_one ? -value : value, 0);
            all += std::abs(value);
        }
    return static_cast<float>(against) / static_cast<float>(all);
}

void header_reader::cut(const field& part, int number, symbol& carriers) const
{
    kernels().split(d_source->read(*d_tag, part.offset_of(number) - part.advance), carriers);
    kernels().fft(&carriers, 1);
}

sample header_reader::pilot_sum(int number) const
{
    sample sum;
    header_symbols().for_each_pilot(number, [&](int /*place*/, tone pilot, float sent) {
        sum += d_symbols[number].get(pilot.index) * (d_weights[pilot.index] * sent);
    });
    return sum;
}

} // namespace gr::wlan::phy
