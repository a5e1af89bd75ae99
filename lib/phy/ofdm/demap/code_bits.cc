// SPDX-License-Identifier: GPL-3.0-or-later

#include "code_bits.h"

#include "phy/coding/bcc/viterbi.h"
#include "phy/ofdm/tiles.h"

#include <algorithm>
#include <cstring>

namespace gr::wlan::phy {
namespace {

constexpr int overrun = viterbi::overrun;

/// The mean of what `add(rows, count, sums)` makes of the ratios, over the data carriers of up to
/// `most` symbols of a field, and over each carrier's bits from `first_bit` on.
template <typename function>
float sampled_mean(
    const field& part, const carrier_values* soft, int most, int first_bit, function add)
{
    const int bits = bits_per_carrier(part.modulation), count = std::min(part.symbols, most);
    const tone_plan& tones = plan_of(part.carriers);
    float total = 0;
    for (int t = 0; t < part.spatial_streams * part.tiles(); ++t) {
        const tile_plan& tile = tones.tiles[t % part.tiles()];
        carrier_values sums;
        std::fill_n(sums.at, fft_size, 0.0F);
        for (int n = 0; n < count; ++n) {
            const carrier_values* const rows =
                soft + (2 * n + 1) * part.symbols / (2 * count) * part.rows_per_symbol();
            add(rows + first_bit, bits - first_bit, sums);
        }
        total += sum_over(tile.data_mask, [&](int i) { return sums[i]; });
        soft += bits;
    }
    return total / static_cast<float>(count * (bits - first_bit) * part.spatial_streams *
                                      tones.data.size());
}

/// What a field's ratios are multiplied by to become small integers.
float scale_for(const field& part, const carrier_values* soft)
{
    // The weak bits decide, so the scale follows a mean that the strong ones cannot sway much.
    const bool is_ldpc = part.code == code_kind::ldpc;
    const int first_bit = is_ldpc ? bits_per_carrier(part.modulation) - 1 : 0;
    const float root =
        sampled_mean(part, soft, std::max(3 / part.tiles(), 1), first_bit, kernels().add_roots);
    if (!(root > 0 && std::isfinite(root)))
        return 1;
    // For a trellis that mean becomes 0.4 of max_soft, which leaves room for bits well above it.
    constexpr float typical_size = 26;
    // LDPC needs true ratios, and the mean is that of a carrier's weakest bit. Above the most,
    // errors are not the noise's doing, and must not be clipped to the size of the right bits.
    // Below the least no word decodes, unless the ratios are too small.
    constexpr float least_mean = 1, most_mean = 16;
    const float mean = root * root;
    return (is_ldpc ? ldpc_soft_unit * std::clamp(mean, least_mean, most_mean) : typical_size) /
           mean;
}

/// Bytes that gather_carriers() moves at once.
constexpr int carrier_word = 8;

/// LDPC sends a carrier's bits side by side. With many to a carrier, moving those together is
/// faster than the kernel's gather.
bool keeps_carriers_whole(const field& part)
{
    const int bits = bits_per_carrier(part.modulation);
    return part.code == code_kind::ldpc && part.spatial_streams == 1 && part.tiles() > 1 &&
           (bits == 6 || bits == 8);
}

void gather_carriers(const field& part, const std::int8_t* rows, std::int8_t* out)
{
    const int bits = bits_per_carrier(part.modulation), size = code_bits_per_symbol(part);
    const std::uint16_t* const places = code_bit_places(part).data();
    for (int n = 0; n < part.symbols; ++n, out += size) {
        std::int8_t words[most_tiles * fft_size][carrier_word];
        for (int t = 0; t < part.tiles(); ++t, rows += bits * fft_size)
            for (int i = 0; i < fft_size; ++i)
                for (int bit = 0; bit < carrier_word; ++bit)
                    words[t * fft_size + i][bit] = rows[bit * fft_size + i];
        for (int k = 0; k < size; k += bits) {
            const int row = places[k] / fft_size, tile = bits == 8 ? row / 8 : row / 6;
            std::memcpy(out + k, words[tile * fft_size + places[k] % fft_size], carrier_word);
        }
    }
}

} // namespace

void combine_copies(const field& part, carrier_values* soft)
{
    const std::vector<bit_copy>& copies = dcm_copies(part);
    for (int n = 0; n < part.symbols; ++n, soft += part.rows_per_symbol())
        for (const auto [first, second, is_inverted] : copies) {
            float &lower = soft[first / fft_size][first % fft_size],
                  &upper = soft[second / fft_size][second % fft_size];
            const float sign = is_inverted ? -1 : 1;
            lower += sign * upper;
            upper = sign * lower;
        }
}

const std::vector<std::int8_t>& code_bit_reader::read(const field& part, const carrier_values* soft)
{
    const int rows = part.rows_per_symbol(), size = code_bits_per_symbol(part);
    const auto symbols = static_cast<std::size_t>(part.symbols);
    d_rows.resize(std::max(d_rows.size(), (symbols * rows + carrier_word) * fft_size));
    d_code_bits.resize(std::max(d_code_bits.size(), symbols * size + overrun));

    const kernel_set& simd = kernels();
    simd.quantise(soft, part.symbols * rows, scale_for(part, soft), d_rows.data());
    for (std::size_t n = 0; n < symbols; ++n)
        d_rows[n * rows * fft_size] = 0;
    if (keeps_carriers_whole(part))
        gather_carriers(part, d_rows.data(), d_code_bits.data());
    else
        simd.gather(d_rows.data(), rows, code_bit_places(part).data(), size, part.symbols,
                    d_code_bits.data());
    // Only in an STBC pair does padding lie between code bits.
    const int last = code_bits_in(part, part.symbols - 1);
    std::int8_t* end = &d_code_bits[(symbols - 1) * size];
    if (const int before = part.symbols > 1 ? code_bits_in(part, part.symbols - 2) : size;
        before < size)
        end = std::copy_n(end, last, end - size + before) - last;
    std::fill_n(end + last, overrun, 0);
    return d_code_bits;
}

float information_per_bit(const field& part, const carrier_values* soft)
{
    // Within 0.02 of the binary entropy of a bit with this ratio.
    const auto doubt = [](const carrier_values* rows, int count, carrier_values& sums) {
        for (int row = 0; row < count; ++row)
            for (int i = 0; i < fft_size; ++i) {
                const float square = rows[row][i] * rows[row][i];
                sums[i] += 1 / (1 + square * (0.185F + square * (0.008F + square * 0.0004F)));
            }
    };
    return 1 - sampled_mean(part, soft, std::max(32 / part.rows_per_symbol(), 1), 0, doubt);
}

} // namespace gr::wlan::phy
