// SPDX-License-Identifier: GPL-3.0-or-later

#include "code_bits.h"

#include "phy/coding/bcc/viterbi.h"
#include "phy/coding/interleaver.h"
#include "phy/expect.h"
#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

constexpr int plans = carrier_plan_count, modulations = constellations.size();
constexpr int rates = static_cast<int>(code_rate::five_sixths) + 1;
constexpr int overrun = viterbi::overrun;

std::vector<std::uint16_t> make_places(const field& part)
{
    const tone_plan& tones = plan_of(part.carriers);
    expect(tones.tiles() == 1, "one tile in a row of soft bits");
    const int bits = bits_per_carrier(part.modulation), size = part.coded_bits_per_symbol();
    std::vector<std::uint16_t> places(2 * part.data_bits_per_symbol() + fft_size);
    for (int n = 0, k = 0; n < 2 * part.data_bits_per_symbol() && k < size; ++n)
        if (is_sent(part.code_rate, n)) {
            const int j = interleaved_place(k++, size, tones.interleaver_columns, bits);
            places[n] = j % bits * fft_size + tones.data[j / bits];
        }
    return places;
}

/// The mean of `measure(|ratio|)` over the data carriers of up to `most` symbols of a field.
template <typename function>
float sampled_mean(const field& part, const carrier_values* soft, int most, function measure)
{
    const int bits = bits_per_carrier(part.modulation), count = std::min(part.symbols, most);
    std::array<float, fft_size> sums{};
    for (int n = 0; n < count; ++n) {
        const carrier_values* const rows = soft + (2 * n + 1) * part.symbols / (2 * count) * bits;
        for (int bit = 0; bit < bits; ++bit)
            for (int i = 0; i < fft_size; ++i)
                sums[i] += measure(std::abs(rows[bit][i]));
    }
    float total = 0;
    for (const int i : plan_of(part.carriers).data)
        total += sums[i];
    return total / static_cast<float>(count * part.coded_bits_per_symbol());
}

} // namespace

const std::vector<std::uint16_t>& code_bit_places(const field& part)
{
    static const auto all = [] {
        std::vector<std::vector<std::uint16_t>> tables(std::size_t{ plans } * modulations * rates);
        for (int i = 0; i < plans * modulations * rates; ++i) {
            field kind{};
            kind.carriers = static_cast<carrier_plan>(i / (modulations * rates));
            kind.modulation = static_cast<modulation>(i / rates % modulations);
            kind.code_rate = static_cast<code_rate>(i % rates);
            if (i % rates != 0)
                tables[i] = make_places(kind);
        }
        return tables;
    }();
    const int kind =
        static_cast<int>(part.carriers) * modulations + static_cast<int>(part.modulation);
    return all[kind * rates + static_cast<int>(part.code_rate)];
}

const std::vector<std::int8_t>& code_bit_reader::read(const field& part, const carrier_values* soft)
{
    // The weak bits decide, so the scale follows a mean that the strong ones cannot sway much.
    // That mean becomes 0.4 of max_soft, which leaves room for bits that are well above it.
    constexpr float typical_size = 26;
    const float root = sampled_mean(part, soft, 3, [](float size) { return std::sqrt(size); });
    const float scale = root > 0 && std::isfinite(root) ? typical_size / (root * root) : 1;

    const int bits = bits_per_carrier(part.modulation), size = 2 * part.data_bits_per_symbol();
    const auto symbols = static_cast<std::size_t>(part.symbols);
    d_rows.resize(std::max(d_rows.size(), symbols * bits * fft_size));
    d_code_bits.resize(std::max(d_code_bits.size(), symbols * size + overrun));
    const kernel_set& simd = kernels();
    simd.quantise(soft, part.symbols * bits, scale, d_rows.data());
    for (std::size_t n = 0; n < symbols; ++n)
        d_rows[n * bits * fft_size] = 0;
    simd.gather(d_rows.data(), bits, code_bit_places(part).data(), size, part.symbols,
                d_code_bits.data());
    std::fill_n(&d_code_bits[symbols * size], overrun, 0);
    return d_code_bits;
}

float information_per_bit(const field& part, const carrier_values* soft)
{
    // Within 0.02 of the binary entropy of a bit with this ratio.
    const auto doubt = [](float size) {
        const float square = size * size;
        return 1 / (1 + square * (0.185F + square * (0.008F + square * 0.0004F)));
    };
    return 1 - sampled_mean(part, soft, 32 / bits_per_carrier(part.modulation), doubt);
}

} // namespace gr::wlan::phy
