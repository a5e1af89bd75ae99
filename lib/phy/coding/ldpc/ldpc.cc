// SPDX-License-Identifier: GPL-3.0-or-later

#include "ldpc.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// A bit that is known to be 0.
constexpr std::int8_t sure_zero = -127;
/// An iteration takes as long as this many steps of a trellis, for each bit of the word.
constexpr double steps_per_iteration = 0.25;

/// Calls `visit(place as sent, place in the word, count)` for each run of a word's sent bits.
template <typename visitor>
void for_each_run(const ldpc_framing& framing, ldpc_framing::word word, visitor&& visit)
{
    const std::pair<int, int> runs[] = {
        { 0, word.payload }, { framing.data_bits(), framing.length() - framing.data_bits() }
    };
    for (int done = 0, run = 0; done < word.sent; run = 1 - run) {
        const int count = std::min(runs[run].second, word.sent - done);
        visit(done, runs[run].first, count);
        done += count;
    }
}

/// Adds repeated bits up. `out` starts as zeros, which the punctured ones stay.
void collect(const ldpc_framing& framing,
             ldpc_framing::word word,
             const std::int8_t* soft,
             std::int8_t* out)
{
    std::fill(out + word.payload, out + framing.data_bits(), sure_zero);
    for_each_run(framing, word, [=](int from, int to, int count) {
        for (int i = 0; i < count; ++i) {
            const auto sum = static_cast<std::int8_t>(out[to + i] + soft[from + i]);
            out[to + i] = std::clamp<std::int8_t>(sum, -max_soft, max_soft);
        }
    });
}

} // namespace

void ldpc::decode(const std::int8_t* soft, const code_block& block, std::uint8_t* out)
{
    const ldpc_framing framing(block);
    d_block = block;
    d_words.resize(static_cast<std::size_t>(framing.words()) * framing.length());
    d_holds.assign(framing.words(), false);
    decode_again(soft, out);
}

void ldpc::decode_again(const std::int8_t* soft, std::uint8_t* out)
{
    constexpr int hardened = 32;
    const ldpc_framing framing(d_block);
    const ldpc_matrix& matrix = ldpc_matrix_for(framing.length(), d_block.rate);
    d_payload.assign((d_block.payload_bits + hardened - 1) / hardened * hardened, 0);
    d_cost = d_block.payload_bits * steps_per_iteration;

    auto next = d_payload.begin();
    for (int number = 0; number < framing.words(); ++number) {
        const ldpc_framing::word word = framing[number];
        std::uint8_t* const bits = &d_words[number * framing.length()];
        if (!d_holds[number]) {
            std::int8_t collected[ldpc_word_decoder::room] = {};
            collect(framing, word, soft, collected);
            d_holds[number] = d_decoder.decode(matrix, collected, bits);
            d_cost += steps_per_iteration * d_decoder.iterations() * framing.length();
        }
        next = std::copy_n(bits, word.payload, next);
        soft += word.sent;
    }
    d_packed.resize(d_payload.size() / 8);
    kernels().harden(d_payload.data(), static_cast<int>(d_payload.size()), d_packed.data());
    std::copy_n(d_packed.begin(), (d_block.payload_bits + 7) / 8, out);
}

void ldpc::encode_again(const bytes& /*payload*/, bytes& code_bits)
{
    const ldpc_framing framing(d_block);
    code_bits.resize(d_block.coded_bits);
    std::uint8_t* sent = code_bits.data();
    for (int number = 0; number < framing.words(); ++number) {
        for_each_run(framing, framing[number], [&](int to, int from, int count) {
            std::copy_n(&d_words[number * framing.length() + from], count, sent + to);
        });
        sent += framing[number].sent;
    }
}

} // namespace gr::wlan::phy
