// SPDX-License-Identifier: GPL-3.0-or-later

#include "check.h"

#include <phy/coding/ldpc/word_decoder.h>

#include <algorithm>

namespace {

std::mt19937 generator(5);

/// Ratios for the word of zeros, which every linear code has.
std::vector<std::int8_t> noisy_zeros(float deviation)
{
    std::normal_distribution<float> normal(-1, deviation);
    std::vector<std::int8_t> soft(ldpc_word_decoder::room);
    for (std::int8_t& value : soft) {
        const float ratio = ldpc_soft_unit * 2 * normal(generator) / (deviation * deviation);
        value =
            static_cast<std::int8_t>(std::lround(std::clamp<float>(ratio, -max_soft, max_soft)));
    }
    return soft;
}

struct result {
    bytes bits;
    bool holds;
    int iterations;
};

result decode(const ldpc_matrix& matrix, const std::vector<std::int8_t>& soft)
{
    ldpc_word_decoder decoder;
    bytes bits(ldpc_graph::columns * matrix.graph.z);
    const bool holds = decoder.decode(matrix, soft.data(), bits.data());
    return { bits, holds, decoder.iterations() };
}

} // namespace

void test_ldpc()
{
    // About 1.5 dB above where each rate begins to fail.
    const std::pair<code_rate, float> rates[] = { { code_rate::half, 0.72F },
                                                  { code_rate::two_thirds, 0.58F },
                                                  { code_rate::three_quarters, 0.52F },
                                                  { code_rate::five_sixths, 0.45F } };
    const std::string name = kernels().name;
    for (const int length : { 648, 1296, 1944 })
        for (const auto& [rate, deviation] : rates)
            for (const float times : { 0.2F, 1.0F, 1.2F, 2.0F }) {
                const ldpc_matrix& matrix = ldpc_matrix_for(length, rate);
                const std::vector<std::int8_t> soft = noisy_zeros(times * deviation);
                const result ours = decode(matrix, soft);
                use_kernels("portable");
                const result portable = decode(matrix, soft);
                use_kernels(name);
                check(ours.bits == portable.bits && ours.iterations == portable.iterations,
                      "the LDPC kernels differ");
                if (times <= 1)
                    check(ours.holds && ours.bits == bytes(length) &&
                              (ours.iterations > 0) == (times == 1) && ours.iterations < 10,
                          "LDPC does not correct a word, or does not stop there");
                if (times == 2)
                    check(!ours.holds && ours.iterations < 40, "LDPC does not give up on noise");
            }
}
