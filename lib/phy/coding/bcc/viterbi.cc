// SPDX-License-Identifier: GPL-3.0-or-later

#include "viterbi.h"

#include "code_word.h"
#include "phy/expect.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// A stretch that starts in mid-frame runs this long before its decisions count.
constexpr int warm_up = 192;
constexpr int shortest_in_lanes = 4 * warm_up;

int round_up(int steps) { return (steps + trellis_block - 1) / trellis_block * trellis_block; }

} // namespace

path_metrics initial_metrics(bool known)
{
    path_metrics metrics;
    std::fill_n(metrics.at, trellis_states, known ? 255 : 0);
    metrics.at[0] = 0;
    return metrics;
}

void viterbi::decode(const std::int8_t* code_bits, int bits, std::uint8_t* out)
{
    const int steps = bits + tail_bits;
    const int lanes = steps < shortest_in_lanes ? 1 : trellis_lanes;
    const int overlap = lanes == 1 ? 0 : warm_up;
    const int stride = round_up((steps - overlap + lanes - 1) / lanes);
    d_decisions.resize(std::max<std::size_t>(d_decisions.size(), lanes * stride + overlap));
    path_metrics metrics[trellis_lanes];
    for (int lane = 0; lane < lanes; ++lane)
        metrics[lane] = initial_metrics(lane == 0);
    kernels().trellis(code_bits, stride + overlap, lanes, stride, metrics, d_decisions.data());

    // The decision of step t names bit t - 6.
    std::uint64_t state = 0;
    for (int bit = bits - 1; bit >= bits / 8 * 8; --bit)
        state = step_back(state, d_decisions[bit + tail_bits]);
    if (bits % 8 != 0)
        out[bits / 8] = state;
    if (lanes == 1)
        trace(0, bits / 8, state, out);
    else
        trace_in_lanes(bits / 8, state, out);
}

std::uint64_t viterbi::decode_word(const std::int8_t* code_bits, int bits)
{
    expect(bits <= 64, "a header field that fits a word");
    std::uint8_t decoded[8] = {};
    if (!read_code_word(code_bits, code_rate::half, bits, decoded))
        decode(code_bits, bits, decoded);
    std::uint64_t word = 0;
    for (int i = 0; i < 8; ++i)
        word |= std::uint64_t{ decoded[i] } << 8 * i;
    return word;
}

std::uint64_t
viterbi::trace(int first_byte, int end_byte, std::uint64_t state, std::uint8_t* out) const
{
    for (int byte = end_byte - 1; byte >= first_byte; --byte) {
        const std::uint64_t* const decisions = &d_decisions[8 * byte + tail_bits];
        for (int bit = 7; bit >= 0; --bit)
            state = step_back(state, decisions[bit]);
        out[byte] = state;
    }
    return state;
}

/// Each step back waits for the one before, so four stretches are traced in turns.
void viterbi::trace_in_lanes(int count, std::uint64_t state, std::uint8_t* out) const
{
    constexpr int lanes = 4, lead = 12;
    const int stride = (count - lead) / lanes;
    std::array<std::uint64_t, lanes> states{}, guesses{};
    states.back() = trace(lanes * stride + lead, count, state, out);
    // A lane starts `lead` bytes into the next one's stretch, which then overwrites them.
    for (int byte = stride + lead - 1; byte >= 0; --byte) {
        if (byte == stride - 1)
            guesses = states;
        const std::uint64_t* const decisions = &d_decisions[8 * byte + tail_bits];
#pragma GCC unroll 8
        for (int bit = 7; bit >= 0; --bit)
#pragma GCC unroll 4
            for (int lane = 0; lane < lanes; ++lane)
                states[lane] = step_back(states[lane], decisions[8 * lane * stride + bit]);
#pragma GCC unroll 4
        for (int lane = 0; lane < lanes; ++lane)
            out[lane * stride + byte] = states[lane];
    }
    for (int lane = lanes - 2; lane >= 0; --lane)
        if ((guesses[lane] ^ states[lane + 1]) % trellis_states != 0)
            states[lane] = trace(lane * stride, (lane + 1) * stride, states[lane + 1], out);
}

} // namespace gr::wlan::phy
