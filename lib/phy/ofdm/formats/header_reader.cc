// SPDX-License-Identifier: GPL-3.0-or-later

#include "header_reader.h"

#include "formats.h"
#include "phy/ofdm/channel/channel_estimate.h"
#include "phy/ofdm/channel/channel_smoother.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// How firmly the phase is expected to stay, as an SNR: about 0.2 radians from symbol to symbol.
constexpr float phase_belief = 12;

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
    constexpr float fewest_carriers = 8;
    std::array<float, fft_size> snr;
    float sum = 0, squares = 0;
    for (int i = 0; i < fft_size; ++i) {
        snr[i] = power_of(gain.get(i)) / noise;
        sum += snr[i];
        squares += snr[i] * snr[i];
    }
    return sum * sum < fewest_carriers * squares &&
           std::count_if(snr.begin(), snr.end(), [](float value) { return value > 2; }) <
               fft_size / 2;
}

} // namespace

bool header_reader::read(frame_source& source, frame_tag& tag)
{
    static const frame_layout preamble = legacy_preamble();
    const field &training = preamble[0], &signal = preamble[1];
    symbol symbols[3];
    cut(source, tag, training, symbols);
    cut(source, tag, signal, symbols + 2);
    const float noise = training_noise(symbols);
    symbol gain = least_squares(symbols, training);
    if (is_narrow(gain, noise))
        return false;
    // A strong header needs no help.
    const bool weak = tag.timing_metric < 0.85F;
    if (weak) [[maybe_unused]]
        const channel_smoother smoothed(gain, training.carriers, noise / 2, training.advance);
    invert(gain, noise, d_factor, d_weights);

    symbol& carriers = symbols[2];
    kernels().scale(&carriers, 1, d_factor);
    sample sum = phase_belief + pilot_sum(signal, 0, carriers);
    if (weak) {
        // Every data carrier is a pilot too, as far as its sign is sure.
        const sample back = std::conj(unit(sum));
        for (const int i : carriers_of(signal.carriers).data) {
            const sample weighted = carriers.get(i) * d_weights[i];
            sum += weighted * std::clamp(1.5F * (weighted * back).real(), -1.0F, 1.0F);
        }
    }
    turn_back(carriers, unit(sum));

    const std::uint64_t bits = decode(signal, &carriers, signal_bits);
    if (!is_plausible(carriers, bits) || !read_non_ht(bits, tag))
        return false;
    // Every later format poses as a frame at 6 Mb/s.
    const field& data = tag.layout.back();
    if (data.modulation != modulation::bpsk || data.code_rate != code_rate::half)
        return true;
    return read_extension(source, tag, bits, unit(sum));
}

bool header_reader::read_extension(frame_source& source,
                                   frame_tag& tag,
                                   std::uint64_t signal,
                                   sample phase)
{
    field part = header_extension();
    symbol symbols[2];
    cut(source, tag, part, symbols);
    kernels().scale(symbols, 2, d_factor);
    float real[2], imaginary[2];
    for (int n = 0; n < 2; ++n) {
        phase = unit(phase_belief * phase + pilot_sum(part, n, symbols[n]));
        turn_back(symbols[n], phase);
        real[n] = sum_of_squares(symbols[n].re);
        imaginary[n] = sum_of_squares(symbols[n].im);
    }

    // A header that is plainly there but damaged must not pass for data at 6 Mb/s.
    const auto plainly_turned = [&](int n) { return imaginary[n] > 2 * real[n]; };
    if (imaginary[0] > real[0] && imaginary[0] + imaginary[1] > real[0] + real[1]) {
        frame_tag as_ht = tag;
        if (!read_ht(decode(part, symbols, extension_bits), as_ht))
            return !plainly_turned(0) && !plainly_turned(1);
        tag = std::move(as_ht);
        return true;
    }
    part.modulation = modulation::bpsk;
    if (imaginary[1] > real[1]) {
        symbols[1].re = symbols[1].im;
        return read_vht(decode(part, symbols, extension_bits), tag) || !plainly_turned(1);
    }

    // HE repeats SIGNAL. Data can decode to the same bits by chance, but then has no tail.
    part.symbols = 1;
    if (tag.header.psdu_length % 3 != 0 && decode(part, symbols, signal_bits) == signal &&
        contradicted_share(signal) < 0.05F)
        mark_he(tag);
    return true;
}

/// SIGNAL has one parity bit, so a burst that only looks like a preamble would often pass. It gives
/// itself away by being neither BPSK nor a code word, beyond what the noise explains.
bool header_reader::is_plausible(const symbol& carriers, std::uint64_t bits) const
{
    float ratios = 0;
    for (const int i : carriers_of(carrier_plan::non_ht).data)
        ratios += 4 * std::abs(carriers.re[i]) * d_weights[i];
    return sum_of_squares(carriers.im) < 40 + 0.5F * sum_of_squares(carriers.re) &&
           (contradicted_share(bits) - 0.03F) * ratios < 25;
}

/// How much of the last symbol's soft bits speaks against its being SIGNAL with these bits.
float header_reader::contradicted_share(std::uint64_t bits) const
{
    const std::int8_t* soft = d_reader.last().data();
    int against = 0, all = 1;
    for (int step = 0; step < signal_bits + tail_bits; ++step)
        for (const unsigned taps : { generator_a, generator_b }) {
            const int value = *soft++; // NOLINT(bugprone-signed-char-misuse): a number
            const bool is_one = __builtin_parityll(bits << tail_bits >> step & taps) != 0;
            against += std::max(is_one ? -value : value, 0);
            all += std::abs(value);
        }
    return static_cast<float>(against) / static_cast<float>(all);
}

void header_reader::cut(frame_source& source, const frame_tag& tag, const field& part, symbol* out)
{
    for (int n = 0; n < part.symbols; ++n)
        kernels().split(source.read(tag, part.offset_of(n) - part.advance), out[n]);
    kernels().fft(out, part.symbols);
}

sample header_reader::pilot_sum(const field& part, int number, const symbol& carriers) const
{
    const auto sent = part.pilots(number);
    sample sum;
    for (int p = 0; p < pilot_count; ++p) {
        const int index = centre + pilot_carriers[p];
        sum += carriers.get(index) * (d_weights[index] * sent[p]);
    }
    return sum;
}

float header_reader::sum_of_squares(const carrier_values& axis) const
{
    float sum = 0;
    for (const int i : carriers_of(carrier_plan::non_ht).data)
        sum += axis[i] * axis[i] * d_weights[i];
    return sum;
}

std::uint64_t header_reader::decode(field part, const symbol* symbols, int bits)
{
    carrier_values soft[2];
    for (int n = 0; n < part.symbols; ++n)
        kernels().demap(symbols + n, &d_weights, 1, part.modulation, soft + n);
    std::uint8_t decoded[8] = {};
    d_viterbi.decode(d_reader.read(part, soft).data(), bits, decoded);
    std::uint64_t word = 0;
    for (int i = 0; i < 8; ++i)
        word |= std::uint64_t{ decoded[i] } << 8 * i;
    return word;
}

} // namespace gr::wlan::phy
