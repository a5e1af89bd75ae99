// SPDX-License-Identifier: GPL-3.0-or-later

#include "sig_b_demodulator.h"

#include "default_methods.h"
#include "tiles.h"

namespace gr::wlan::phy {
namespace {

/// The two long training symbols, SIGNAL and its repeat.
constexpr int training_rows = 4;

} // namespace

sig_b_demodulator::sig_b_demodulator()
    : d_equalizer(make_smoothed_equalizer()),
      d_tracker(make_whole_frame_tracker()),
      d_demapper(make_max_log_demapper())
{
}

void sig_b_demodulator::run(frame_source& source,
                            const frame_tag& whole,
                            const he::sig_b_shape& shape,
                            he::sig_b_reader& reader)
{
    const int channels = whole.layout[0].channels(), contents = std::min(channels, 2);
    frame_tag tag = whole;
    tag.bandwidth_hz /= channels;
    const frame_layout sent{
        legacy_training(), make_field(field_kind::header, 2, long_field_end, carrier_plan::non_ht),
        he::sig_b_field(shape)
    };
    tag.layout = { sent[0], sent[2] };
    tag.layout[0].carriers = carrier_plan::he_signal;

    d_spectra.resize(symbol_count(sent), 1, channels);
    for (int b = 0; b < whole.antennas(); ++b) {
        frame_source& beam = b == 0 ? source : source.second_beam();
        for_each_field(sent, [&](const field& part, int first) {
            for (int n = 0; n < part.symbols; ++n)
                take_window(beam.read(whole, (part.offset_of(n) - part.advance) * channels,
                                      fft_size * channels),
                            channels, &d_spectra[first + n]);
        });
        transform_windows(d_spectra.data(), channels, d_spectra.symbols());
        for (int channel = 0; channel < channels; ++channel) {
            demodulate(tag, channel, shape);
            soft_grid& sum = d_sums[channel % 2];
            if (b == 0 && channel < contents) {
                std::swap(sum, d_soft);
                continue;
            }
            for (std::size_t row = 0; row < sum.size(); ++row)
                for (int i = 0; i < fft_size; ++i)
                    sum[row][i] += d_soft[row][i];
        }
    }

    const field& part = sent[2];
    for (int content = 0; content < contents; ++content) {
        const std::vector<std::int8_t>& bits = d_reader.read(part, d_sums[content].data());
        reader.code_bits[content].assign(bits.begin(),
                                         bits.begin() + part.symbols * code_bits_per_symbol(part));
    }
}

void sig_b_demodulator::demodulate(frame_tag tag, int channel, const he::sig_b_shape& shape)
{
    d_symbols.resize(2 + shape.symbols);
    for (int n = 0; n < 2; ++n) {
        d_symbols[n] = (&d_spectra[n])[channel];
        for (const int i : he_outer_carriers)
            d_symbols[n].set(i, (&d_spectra[2 + n])[channel].get(i));
    }
    for (int n = 0; n < shape.symbols; ++n)
        he::rotate_sig_b(shape, d_symbols[2 + n] = (&d_spectra[training_rows + n])[channel]);
    d_equalizer->equalize(tag, d_symbols, d_weights);
    d_tracker->correct(tag, d_symbols, d_weights);
    d_demapper->demap(tag, d_symbols, d_weights, d_soft);
}

} // namespace gr::wlan::phy
