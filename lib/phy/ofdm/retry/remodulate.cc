// SPDX-License-Identifier: GPL-3.0-or-later

#include "remodulate.h"

#include "phy/coding/scrambler.h"
#include "phy/ofdm/demap/code_bits.h"

namespace gr::wlan::phy {
namespace {

/// One axis from the rows of its Gray-coded bits: each bit but the first folds the levels.
void set_axis(const std::uint8_t* rows,
              int bits,
              float step,
              const carrier_values& mask,
              carrier_values& axis)
{
    std::array<std::int8_t, fft_size> levels;
    levels.fill(1);
    for (int bit = bits - 1; bit >= 0; --bit) {
        const int fold = bit > 0 ? 1 << (bits - bit) : 0;
        for (int i = 0; i < fft_size; ++i)
            levels[i] = static_cast<std::int8_t>(
                fold + ((rows[bit * fft_size + i] != 0) == (bit > 0) ? -levels[i] : levels[i]));
    }
    for (int i = 0; i < fft_size; ++i)
        axis[i] = static_cast<float>(levels[i]) * step * mask[i];
}

} // namespace

const symbol_grid& remodulator::run(const field& data, const code& coder, const bytes& scrambled)
{
    // The padding is scrambled zeros.
    const int per_symbol = data.data_bits_per_symbol();
    const std::size_t known = scrambled.size();
    d_bits = scrambled;
    d_bits.resize((data.symbols * per_symbol + 7) / 8);
    scramble(scrambler_seed_of(scrambled[0]), known, &d_bits[known], d_bits.size() - known);
    coder.encode(d_bits, known, d_code_bits);

    const std::uint16_t* const places = code_bit_places(data).data();
    const carrier_values& mask = plan_of(data.carriers).data_mask;
    const int bits = bits_per_carrier(data.modulation), axis_bits = (bits + 1) / 2;
    const float step = level_step(data.modulation);
    std::array<std::uint8_t, std::size_t{ most_bits_per_carrier } * fft_size> rows{};
    d_symbols.resize(data.symbols);
    const std::uint8_t* code = d_code_bits.data();
    for (int n = 0; n < data.symbols; ++n, code += 2 * per_symbol) {
        for (int i = 0; i < 2 * per_symbol; ++i)
            rows[places[i]] = code[i];
        symbol& sent = d_symbols[n];
        set_axis(rows.data(), axis_bits, step, mask, sent.re);
        set_axis(rows.data() + axis_bits * fft_size, axis_bits, bits > 1 ? step : 0, mask, sent.im);
        data.for_each_pilot(
            n, [&](int /*place*/, int carrier, float value) { sent.re[centre + carrier] = value; });
    }
    return d_symbols;
}

} // namespace gr::wlan::phy
