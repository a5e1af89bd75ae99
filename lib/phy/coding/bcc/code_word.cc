// SPDX-License-Identifier: GPL-3.0-or-later

#include "code_word.h"

#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Undoes eight steps of the encoder, after the six bits of `state`. Both generators take the
/// newest bit, so either code bit gives it, and where both are sent they check each other. The
/// result is the eight bits, with the eight checks above them.
unsigned undo_steps(code_rate rate, int first_step, unsigned state, unsigned code_bits)
{
    unsigned result = 0;
    for (int step = 0; step < 8; ++step, code_bits >>= 2) {
        const unsigned by_a = (code_bits ^ __builtin_parity(state & generator_a)) & 1;
        const unsigned by_b = (code_bits >> 1 ^ __builtin_parity(state & generator_b)) & 1;
        const int n = 2 * (first_step + step);
        const unsigned bit = is_sent(rate, n) ? by_a : by_b;
        const unsigned check = is_sent(rate, n + 1) ? bit ^ by_b : 0;
        result |= (bit | check << 8) << step;
        state = state >> 1 | bit << (tail_bits - 1);
    }
    return result;
}

/// undo_steps is linear, so it is the sum of three small tables.
struct inverse_tables {
    std::array<std::uint16_t, 256> by_state, by_low, by_high;
};

/// One for each byte of the data, until the puncturing repeats.
const std::vector<inverse_tables>& inverse_of(code_rate rate)
{
    static const auto all = [] {
        std::array<std::vector<inverse_tables>, static_cast<int>(code_rate::five_sixths) + 1> made;
        for (int period = 1; period < static_cast<int>(made.size()); ++period)
            for (int byte = 0; byte < period; ++byte) {
                const auto kind = static_cast<code_rate>(period);
                inverse_tables& tables = made[period].emplace_back();
                for (unsigned value = 0; value < 256; ++value) {
                    tables.by_state[value] = undo_steps(kind, 8 * byte, value >> 2, 0);
                    tables.by_low[value] = undo_steps(kind, 8 * byte, 0, value);
                    tables.by_high[value] = undo_steps(kind, 8 * byte, 0, value << 8);
                }
            }
        return made;
    }();
    return all[static_cast<int>(rate)];
}

} // namespace

bool read_code_word(const std::int8_t* soft, code_rate rate, int bits, std::uint8_t* out)
{
    constexpr int batch = 64; // bytes
    const std::vector<inverse_tables>& cycle = inverse_of(rate);
    auto tables = cycle.begin();
    unsigned last = 0;
    const auto undo = [&](const std::uint8_t* signs) {
        last = tables->by_state[last] ^ (tables->by_low[signs[0]] ^ tables->by_high[signs[1]]);
        tables = tables + 1 == cycle.end() ? cycle.begin() : tables + 1;
    };
    std::uint8_t signs[2 * batch];
    const int count = bits / 8;
    for (int first = 0; first < count; first += batch) {
        const int size = std::min(batch, count - first);
        kernels().harden(soft + 16 * first, (size + 1) / 2 * 32, signs);
        for (int i = 0; i < size; ++i) {
            undo(signs + 2 * i);
            if (last > 0xff)
                return false;
            out[first + i] = last;
        }
    }

    // The odd bits and the tail lie in the next two bytes.
    const int odd = bits % 8;
    unsigned steps = 0, checks = 0;
    kernels().harden(soft + 16 * count, 32, signs);
    for (int i = 0; i < 2; ++i, last &= 0xff) {
        undo(signs + 2 * i);
        steps |= (last & 0xff) << 8 * i;
        checks |= last >> 8 << 8 * i;
    }
    if (odd > 0)
        out[count] = steps & ((1U << odd) - 1);
    return (steps >> odd & ((1U << tail_bits) - 1)) == 0 &&
           (checks & ((1U << (odd + tail_bits)) - 1)) == 0;
}

} // namespace gr::wlan::phy
