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
constexpr float plain_repeat_contradiction = 0.05F;
/// The weakest frames of extended range contradict up to this much; other data, a quarter or more.
constexpr float most_repeat_contradiction = 0.18F;
/// Two symbols' correlation over their power is 0.5 for those frames, and 0 ± 0.15 for data.
constexpr float least_repeat_likeness = 0.25F;

/// Bluetooth fills 3 carriers and ZigBee 6; a frame, even in a deep fade, more than this.
constexpr float fewest_carriers = 8;
/// The estimate's own error is 0.5, so a carrier with this SNR holds a signal.
constexpr float occupied_snr = 2;

/// From this timing metric up, an SNR of 2 dB, noise alone does not damage a header.
constexpr float unexplained_metric = 0.6F;
/// An antenna whose power is less than this over its noise gives random bits, which may pass.
constexpr double least_antenna_rise = 1.6;

const field& header_symbols()
{
    static const field part = make_field(field_kind::header, header_reader::most_symbols,
                                         long_field_end, carrier_plan::non_ht);
    return part;
}

void cut_from(
    frame_source& source, const frame_tag& tag, const field& part, int number, symbol& carriers)
{
    kernels().split(source.read(tag, part.offset_of(number) - part.advance, fft_size), carriers);
    kernels().fft(&carriers, 1);
}

void turn_back(symbol& carriers, sample phase)
{
    const sample back = std::conj(phase);
    for (int i = 0; i < fft_size; ++i)
        carriers.set(i, carriers.get(i) * back);
}

/// Every data carrier of a BPSK symbol is a pilot too, as far as its sign is sure. `back` turns it
/// roughly onto the real axis.
sample sign_sum(const symbol& carriers, const carrier_values& weights, sample back)
{
    sample sum;
    for (const int i : legacy_tones().data) {
        const sample weighted = carriers.get(i) * weights[i];
        sum += weighted * std::clamp(soft_sign_slope * (weighted * back).real(), -1.0F, 1.0F);
    }
    return sum;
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

header_reader::outcome header_reader::read(frame_source& source, frame_tag& tag, bool has_long_span)
{
    d_source = &source;
    outcome result = read_once(tag, has_long_span);
    if (!tag.beams || result != outcome::damaged)
        return result;

    // One antenna may be clipped, have had a step in its gain, or add nothing but noise.
    const beam_pair both = *tag.beams;
    const auto has_signal = [&](int a) {
        return both.received.power[a] > least_antenna_rise * both.noise.power[a];
    };
    if (tag.timing_metric < unexplained_metric && has_signal(0) && has_signal(1))
        return result;
    for (int a = 0; a < most_antennas && result == outcome::damaged; ++a) {
        if (!has_signal(a))
            continue;
        tag.layout.clear();
        tag.wide_layout.clear();
        tag.header = {};
        tag.beams->narrow_to(antenna_alone(a));
        result = read_once(tag, has_long_span);
        tag.beams = both;
    }
    return result;
}

header_reader::outcome header_reader::read_once(frame_tag& tag, bool has_long_span)
{
    const auto outcome_of = [](bool is_read) { return is_read ? outcome::read : outcome::damaged; };
    d_tag = &tag;
    d_equalized = 0;
    if (tag.has_second_beam())
        aim_combiner();
    if (!equalize_signal(tag))
        return outcome::damaged;
    d_signal = decode(0, { modulation::bpsk }, signal_bits);
    const bool is_read = is_plausible_signal() && read_non_ht(d_signal, tag);
    const bool may_pose = is_read && posed_length(d_signal);

    // With its repeat, SIGNAL can be read 3 dB further down.
    if (const auto repeated =
            may_pose || !is_read || d_is_weak ? find_repeated_signal() : std::nullopt) {
        if (!has_long_span)
            return outcome::needs_long_span;
        learn_outer_carriers();
        if (const verdict result = read_he(*this, repeated->length, tag);
            result != verdict::other_format || repeated->is_plain) {
            tag.header_bits[0] = repeated->bits;
            return outcome_of(result == verdict::read);
        }
    }
    if (!is_read)
        return outcome_of(read_greenfield(*this, tag));
    if (may_pose)
        for (const auto read_format : { read_ht, read_vht })
            if (const verdict result = read_format(*this, tag); result != verdict::other_format)
                return outcome_of(result == verdict::read);
    return outcome::read;
}

void header_reader::aim_combiner()
{
    static const field training = legacy_training();
    symbol first[2], second[2];
    for (int n = 0; n < 2; ++n) {
        cut_from(*d_source, *d_tag, training, n, first[n]);
        cut_from(d_source->second_beam(), *d_tag, training, n, second[n]);
    }
    d_beam_noise = measure_beam_noise(first, second, 1)[0];
    for (int n = 0; n < 2; ++n)
        d_beam_noise.remove_leak(first[n], second[n]);
    const bool is_weak = d_tag->timing_metric < strong_metric;
    d_combiner.aim(estimate_channel(first, training, { d_beam_noise.power[0] }, is_weak),
                   estimate_channel(second, training, { d_beam_noise.power[1] }, is_weak),
                   plan_of(training.carriers));
    for (const int i : he_outer_carriers)
        d_combiner.copy_weights(std::clamp(i, centre - legacy_edge, centre + legacy_edge), i);
}

/// Estimates the channel, and fails if that is no frame's.
bool header_reader::equalize_signal(const frame_tag& tag)
{
    static const field training = legacy_training();
    symbol long_symbols[2];
    cut(training, 0, long_symbols[0]);
    cut(training, 1, long_symbols[1]);
    const float noise = d_noise = training_noise(long_symbols, 1)[0];
    symbol gain = least_squares(long_symbols, training);
    if (is_narrow(gain, noise))
        return false;
    d_is_weak = tag.timing_metric < strong_metric;
    if (d_is_weak) [[maybe_unused]]
        const channel_smoother smoothed(&gain, training, 0, noise / 2, training.advance);
    invert(gain, noise, d_factor, d_weights);
    // These stay as received until SIGNAL and its repeat have shown their gains.
    for (const int i : he_outer_carriers)
        d_factor.set(i, 1);

    symbol& carriers = d_symbols[0];
    cut(header_symbols(), 0, carriers);
    kernels().scale(&carriers, 1, d_factor);
    sample sum = phase_belief + pilot_sum(0);
    if (d_is_weak)
        sum += sign_sum(carriers, d_weights, std::conj(unit(sum)));
    d_phase = unit(sum);
    turn_back(carriers, d_phase);
    d_equalized = 1;
    return true;
}

const symbol& header_reader::equalized(int number)
{
    expect(number < most_symbols, "no header symbol beyond header_reader::long_span");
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

/// Of the last symbol that was equalized, as the next ones build on its phase.
void header_reader::refine_phase(int number, modulation kind)
{
    const sample axis = kind == modulation::qbpsk ? sample(0, -1) : 1;
    const symbol& carriers = equalized(number);
    if (!d_is_weak || number + 1 != d_equalized)
        return;
    const sample turn = unit(pilot_sum(number) + sign_sum(carriers, d_weights, axis) * axis);
    turn_back(d_symbols[number], turn);
    d_phase *= turn;
}

std::optional<header_reader::repeated_signal> header_reader::find_repeated_signal()
{
    const symbol &first = equalized(0), &second = equalized(1);
    const auto product = [&](const symbol& a, const symbol& b) {
        return sum_over(legacy_tones().data_mask,
                        [&](int i) { return a.re[i] * b.re[i] * d_weights[i]; });
    };
    if (!(2 * product(first, second) >
          least_repeat_likeness * (product(first, first) + product(second, second))))
        return std::nullopt;

    refine_phase(1, modulation::bpsk);
    field part = header_symbols();
    part.symbols = 1;
    carrier_values soft[3];
    for (int n = 0; n < 2; ++n)
        kernels().demap(&d_symbols[n], &d_weights, 1, modulation::bpsk, &soft[n]);
    for (int i = 0; i < fft_size; ++i)
        soft[2][i] = soft[0][i] + soft[1][i];
    const std::uint64_t bits =
        d_viterbi.decode_word(d_reader.read(part, &soft[2]).data(), signal_bits);
    float contradicted = 0;
    for (int n = 0; n < 2; ++n) {
        d_reader.read(part, &soft[n]);
        contradicted = std::max(contradicted, contradicted_share(bits));
    }
    const std::optional<int> length = posed_length(bits);
    if (!length || contradicted > most_repeat_contradiction)
        return std::nullopt;
    return { { bits, *length, contradicted < plain_repeat_contradiction } };
}

void header_reader::learn_outer_carriers()
{
    const carrier_values& sent = plan_of(carrier_plan::he_signal).tiles[0].training;
    for (const int i : he_outer_carriers) {
        const sample gain = (d_symbols[0].get(i) + d_symbols[1].get(i)) * (sent[i] / 2);
        d_factor.set(i, std::conj(gain) * inverse_of(power_of(gain), d_noise));
        d_weights[i] = power_of(gain) / d_noise;
    }
    refine_phase(2, modulation::bpsk);
}

/// A repeat is not interleaved, and the first is turned by 90 degrees (27.3.11.7.4).
std::uint64_t header_reader::decode_sig_a(bool is_repeated)
{
    static const field part = make_field(field_kind::header, 2, 0, carrier_plan::he_signal);
    const std::vector<tone>& carriers = plan_of(part.carriers).data;
    const auto demap = [&](int number, modulation kind, carrier_values& soft) {
        if (number > 2)
            refine_phase(number, kind);
        kernels().demap(&equalized(number), &d_weights, 1, kind, &soft);
    };
    carrier_values soft[2], repeat;
    for (int n = 0, number = 2; n < 2; ++n) {
        demap(number++, modulation::bpsk, soft[n]);
        if (!is_repeated)
            continue;
        demap(number++, n == 0 ? modulation::qbpsk : modulation::bpsk, repeat);
        for (std::size_t k = 0; k < carriers.size(); ++k)
            soft[n][code_bit_places(part)[k]] += repeat[carriers[k].index];
    }
    return d_tag->header_bits[1] =
               d_viterbi.decode_word(d_reader.read(part, soft).data(), he_signal_bits);
}

/// SIGNAL has one parity bit, so a burst that only looks like a preamble would often pass. It gives
/// itself away by being neither BPSK nor a code word, beyond what the noise explains.
bool header_reader::is_plausible_signal()
{
    const float ratios = sum_over(legacy_tones().data_mask, [&](int i) {
        return 4 * std::abs(d_symbols[0].re[i]) * d_weights[i];
    });
    const axis_powers axes = powers(0);
    const float contradicted = contradicted_share(d_signal);
    const float share =
        contradicted < flawless_contradiction ? collided_imaginary_share : most_imaginary_share;
    return axes.imaginary < most_imaginary_noise + share * axes.real &&
           (contradicted - tolerated_contradiction) * ratios < most_contradiction;
}

/// How much of the soft bits that were last read speaks against their being this SIGNAL.
float header_reader::contradicted_share(std::uint64_t signal) const
{
    const std::int8_t* soft = d_reader.last().data();
    int against = 0, all = 1;
    for (int step = 0; step < signal_bits + tail_bits; ++step)
        for (const unsigned taps : { generator_a, generator_b }) {
            const int value = *soft++; // NOLINT(bugprone-signed-char-misuse): a number
            const bool is_one = __builtin_parityll(signal << tail_bits >> step & taps) != 0;
            against += std::max(is_one ? -value : value, 0);
            all += std::abs(value);
        }
    return static_cast<float>(against) / static_cast<float>(all);
}

void header_reader::cut(const field& part, int number, symbol& carriers) const
{
    cut_from(*d_source, *d_tag, part, number, carriers);
    if (!d_tag->has_second_beam())
        return;
    symbol second;
    cut_from(d_source->second_beam(), *d_tag, part, number, second);
    d_beam_noise.remove_leak(carriers, second);
    d_combiner.apply(0, carriers, second, carriers);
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
