// SPDX-License-Identifier: GPL-3.0-or-later

#include "remodulate.h"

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

/// The code bits of a symbol, and the odd one if there is one.
int places_in_symbol(const field& data)
{
    return code_bits_per_symbol(data) +
           (data.code == code_kind::bcc ? data.coded_bits_per_symbol() % 2 : 0);
}

/// A byte for each place in a symbol's rows of a soft_grid.
using bit_rows =
    std::array<std::uint8_t, std::size_t{ 2 * most_tiles * most_bits_per_carrier + 1 } * fft_size>;

void map_symbol(const field& data, int n, const std::uint8_t* rows, symbol* sent)
{
    const int bits = bits_per_carrier(data.modulation), axis_bits = (bits + 1) / 2;
    const int tiles = data.spatial_streams * data.tiles();
    const float step = level_step(data.modulation);
    for (int t = 0; t < tiles; ++t) {
        const carrier_values& mask = plan_of(data.carriers).tiles[t % data.tiles()].data_mask;
        const std::uint8_t* const own = &rows[t * bits * fft_size];
        set_axis(own, axis_bits, step, mask, sent[t].re);
        set_axis(own + axis_bits * fft_size, axis_bits, bits > 1 ? step : 0, mask, sent[t].im);
        if (data.modulation == modulation::qbpsk)
            std::swap(sent[t].re, sent[t].im);
    }
    put_pilots(data, n, sent);
}

} // namespace

void put_pilots(const field& data, int number, symbol* sent)
{
    data.for_each_pilot(number, [&](int place, tone pilot, float value) {
        sent[pilot.tile].re[pilot.index] = value;
        for (int stream = 0; data.spatial_streams == 2 && stream < 2; ++stream)
            sent[stream * data.tiles() + pilot.tile].re[pilot.index] =
                value * data.pilot_sign(number, place, stream);
    });
}

void make_training(const field& part, int stream, int number, symbol* sent)
{
    const tone_plan& tones = plan_of(part.carriers);
    const auto factor = [&](int of) {
        return part.is_legacy_training() ? 1 : training_factor(of, number, part.symbols);
    };
    for (int t = 0; t < part.tiles(); ++t) {
        const tile_plan& tile = tones.tiles[t];
        const sample own = factor(stream);
        const sample shared = tones.shares_pilots() ? factor(0) : own;
        for (int i = 0; i < fft_size; ++i)
            sent[t].set(i, tile.training_at(part.spacing)[i] *
                               (tile.data_mask[i] != 0 ? own : shared));
    }
}

void likeliest_points(const field& data, int number, const carrier_values* soft, symbol* sent)
{
    bit_rows rows;
    const int count = data.rows_per_symbol();
    for (int row = 0; row < count; ++row)
        for (int i = 0; i < fft_size; ++i)
            rows[row * fft_size + i] = soft[row][i] > 0 ? 1 : 0;
    std::fill_n(&rows[count * fft_size], fft_size, 0);
    map_symbol(data, number, rows.data(), sent);
}

bytes padding_bits(const field& data, const carrier_values* soft)
{
    if (!is_resource_unit(data.carriers))
        return {};
    const std::uint16_t* const places = code_bit_places(data).data();
    const int size = places_in_symbol(data);
    bytes bits;
    for (int n = 0; n < data.symbols; ++n, soft += data.rows_per_symbol()) {
        const int first = code_bits_in(data, n);
        const auto* const ratios = reinterpret_cast<const float*>(soft);
        bits.resize(bits.size() + size - first);
        std::transform(places + first, places + size, bits.end() - (size - first),
                       [ratios](std::uint16_t place) { return ratios[place] > 0; });
    }
    return bits;
}

const symbol_grid& remodulator::run(const field& data, const bytes& code_bits, const bytes& padding)
{
    const std::uint16_t* const places = code_bit_places(data).data();
    const int size = places_in_symbol(data);
    bit_rows rows;
    std::fill_n(rows.begin(), (data.rows_per_symbol() + 1) * fft_size, 0);
    const int tiles = data.spatial_streams * data.tiles();
    d_symbols.resize(static_cast<std::size_t>(data.symbols) * tiles);
    const std::uint8_t* code = code_bits.data();
    auto pad = padding.begin();
    for (int n = 0; n < data.symbols; ++n) {
        const int coded = code_bits_in(data, n);
        for (int i = 0; i < coded; ++i)
            rows[places[i]] = code[i];
        code += coded;
        for (int i = coded; i < size && pad != padding.end(); ++i)
            rows[places[i]] = *pad++;
        if (data.copies == 2)
            for (const auto [first, second, is_inverted] : dcm_copies(data))
                rows[second] = (rows[first] != 0) != is_inverted ? 1 : 0;
        map_symbol(data, n, rows.data(), &d_symbols[n * tiles]);
    }
    return d_symbols;
}

} // namespace gr::wlan::phy
