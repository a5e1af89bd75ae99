// SPDX-License-Identifier: GPL-3.0-or-later

#include "adder_graph.h"

#include <sstream>
#include <stdexcept>

namespace gr::wlan::phy {

std::vector<power_of_two> power_of_two_terms(std::int64_t size)
{
    std::vector<power_of_two> terms;
    for (int exponent = 0; size > 0; ++exponent, size /= 2)
        if (size % 2 != 0) {
            // A run of three or more ones is a difference, as in 7 = 8 - 1.
            const bool subtracted = size % 4 == 3 && size != 3;
            terms.push_back({ exponent, subtracted });
            size += subtracted ? 1 : -1;
        }
    return terms;
}

adder_graph::adder_graph(const std::vector<sample>& taps, bool exact)
{
    if (taps.empty() || taps.size() > most_taps)
        throw std::invalid_argument("taps must number 1 to " + std::to_string(most_taps) +
                                    ", not " + std::to_string(taps.size()));
    for (const sample tap : taps) {
        for (const float value : { tap.real(), tap.imag() }) {
            const float units = std::ldexp(value, fraction_bits);
            if (std::abs(value) <= largest_part && (exact || units == std::round(units)))
                continue;
            std::ostringstream message;
            message << "taps[" << choices.size() << "] is " << tap << ", but each part must be "
                    << (exact ? "" : "a multiple of 1/256 ") << "within " << largest_part
                    << " of 0";
            throw std::invalid_argument(message.str());
        }
        choices.push_back({ choose(tap.real(), exact), choose(tap.imag(), exact) });
    }
}

int adder_graph::choose(float value, bool exact)
{
    if (value == 0)
        return 0;
    const float size = std::abs(value);
    const auto is_it = [&](const multiple& each) { return each.size == size; };
    const auto index = static_cast<int>(std::find_if(multiples.begin(), multiples.end(), is_it) -
                                        multiples.begin());
    if (index == static_cast<int>(multiples.size())) {
        multiple added{ size, std::llrint(std::ldexp(size, factor_bits)), {} };
        if (!exact)
            added.terms = power_of_two_terms(added.factor);
        for (power_of_two& term : added.terms)
            term.exponent -= factor_bits;
        multiples.push_back(std::move(added));
    }
    return value > 0 ? index + 1 : -(index + 1);
}

} // namespace gr::wlan::phy
