// SPDX-License-Identifier: GPL-3.0-or-later

#include "code_word.h"

#include "phy/kernels/kernels.h"
#include "phy/kernels/numeric.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Each lookup waits for the state that the last one gave, so they take many steps at once. This
/// many are whole bytes, and whole periods of every puncturing but one.
constexpr int group_steps = 24, group_bytes = group_steps / 8;
constexpr std::uint64_t group_mask = (1U << group_steps) - 1;

/// Undoes a group of the encoder's steps, after the six bits of `state`. Both generators take the
/// newest bit, so either code bit gives it, and where both are sent they check each other. The
/// result has the checks, and the bits above them, up to its top.
std::uint64_t undo_steps(code_rate rate, int first_step, unsigned state, std::uint64_t code_bits)
{
    std::uint64_t result = 0;
    for (int step = 0; step < group_steps; ++step, code_bits >>= 2) {
        const std::uint64_t by_a = (code_bits ^ __builtin_parity(state & generator_a)) & 1;
        const std::uint64_t by_b = (code_bits >> 1 ^ __builtin_parity(state & generator_b)) & 1;
        const int n = 2 * (first_step + step);
        const std::uint64_t bit = is_sent(rate, n) ? by_a : by_b;
        const std::uint64_t check = is_sent(rate, n + 1) ? bit ^ by_b : 0;
        result |= (bit << (64 - group_steps) | check) << step;
        state = state >> 1 | bit << (tail_bits - 1);
    }
    return result;
}

/// undo_steps is linear, so it is the sum of a table for the state and one for each byte.
struct inverse_tables {
    std::array<std::uint64_t, trellis_states> by_state;
    std::array<std::array<std::uint64_t, 256>, 2 * group_bytes> by_byte;
};

template <typename table, typename function>
void fill_linear(table& values, function of_one_bit)
{
    values[0] = 0;
    for (unsigned bit = 1; bit < values.size(); bit *= 2) {
        const std::uint64_t added = of_one_bit(bit);
        for (unsigned below = 0; below < bit; ++below)
            values[bit + below] = values[below] ^ added;
    }
}

/// One for each group, until the puncturing repeats.
const std::vector<inverse_tables>& inverse_of(code_rate rate)
{
    static const auto all = [] {
        std::array<std::vector<inverse_tables>, static_cast<int>(code_rate::five_sixths) + 1> made;
        for (int period = 1; period < static_cast<int>(made.size()); ++period)
            for (int first = 0; first == 0 || first % period != 0; first += group_steps) {
                const auto kind = static_cast<code_rate>(period);
                inverse_tables& tables = made[period].emplace_back();
                fill_linear(tables.by_state,
                            [&](unsigned state) { return undo_steps(kind, first, state, 0); });
                for (int byte = 0; byte < 2 * group_bytes; ++byte)
                    fill_linear(tables.by_byte[byte], [&](std::uint64_t value) {
                        return undo_steps(kind, first, 0, value << 8 * byte);
                    });
            }
        return made;
    }();
    return all[static_cast<int>(rate)];
}

} // namespace

bool read_code_word(const std::int8_t* soft, code_rate rate, int bits, std::uint8_t* out)
{
    constexpr int batch = 32 * group_steps;
    const std::vector<inverse_tables>& cycle = inverse_of(rate);
    auto tables = cycle.begin();
    const int steps = bits + tail_bits;
    std::uint64_t last = 0;
    for (int first = 0; first < steps; first += batch) {
        const int end = std::min(first + batch, steps);
        std::uint8_t signs[batch / 4];
        const auto count = static_cast<int>(ceil_to(end - first, std::int64_t{ 2 } * group_steps));
        kernels().harden(soft + 2 * first, 2 * count, signs);
        for (int step = first; step < end; step += group_steps) {
            std::uint64_t sum = 0;
            for (int byte = 0; byte < 2 * group_bytes; ++byte)
                sum ^= tables->by_byte[byte][signs[(step - first) / 4 + byte]];
            last = sum ^ tables->by_state[last >> (64 - tail_bits)];
            tables = tables + 1 == cycle.end() ? cycle.begin() : tables + 1;

            const std::uint64_t data = last >> (64 - group_steps);
            if (step + group_steps <= bits) {
                if ((last & group_mask) != 0)
                    return false;
                for (int byte = 0; byte < group_bytes; ++byte)
                    out[step / 8 + byte] = data >> 8 * byte;
                continue;
            }
            // The tail has to be zeros, and what follows it is no part of the word.
            const std::uint64_t of_word = group_mask >> std::max(step + group_steps - steps, 0);
            const std::uint64_t of_data = group_mask >> (step + group_steps - bits);
            if (((last | (data & ~of_data)) & of_word) != 0)
                return false;
            for (int byte = 0; step + 8 * byte < bits; ++byte)
                out[step / 8 + byte] = (data & of_data) >> 8 * byte;
        }
    }
    return true;
}

} // namespace gr::wlan::phy
