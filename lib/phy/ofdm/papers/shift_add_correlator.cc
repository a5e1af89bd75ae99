// SPDX-License-Identifier: GPL-3.0-or-later

#include "shift_add_correlator.h"

#include <sstream>
#include <stdexcept>

namespace gr::wlan::phy {

std::vector<sample> rounded_taps(std::vector<sample> waveform, float scale, float step)
{
    const auto round = [&](float x) {
        return std::clamp(std::round(x * scale / step) * step, -1.0F, 1.0F);
    };
    if (step > 0)
        for (sample& tap : waveform)
            tap = { round(tap.real()), round(tap.imag()) };
    return waveform;
}

template <typename part>
shift_add_correlator<part>::shift_add_correlator(const std::vector<sample>& taps, bool exact)
    : d_exact(exact), d_sums(taps.size())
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
            message << "taps[" << d_choices.size() << "] is " << tap << ", but each part must be "
                    << (exact ? "" : "a multiple of 1/256 ") << "within " << largest_part
                    << " of 0";
            throw std::invalid_argument(message.str());
        }
        d_choices.push_back({ choose(tap.real()), choose(tap.imag()) });
    }
    d_products.resize(1 + 2 * d_multiples.size());
}

template <typename part>
int shift_add_correlator<part>::choose(float value)
{
    if (value == 0)
        return 0;
    const auto is_it = [&](const multiple& each) { return each.size == std::abs(value); };
    const auto index =
        std::find_if(d_multiples.begin(), d_multiples.end(), is_it) - d_multiples.begin();
    if (index == static_cast<int>(d_multiples.size())) {
        multiple& added = d_multiples.emplace_back(multiple{ std::abs(value), {} });
        // The fewest terms: a run of three or more ones is a difference, as in 7/8 = 1 - 1/8.
        auto rest = static_cast<int>(std::ldexp(added.size, fraction_bits));
        for (int exponent = -fraction_bits; rest != 0; ++exponent, rest /= 2)
            if (rest % 2 != 0) {
                const bool subtracted = rest % 4 == 3 && rest != 3;
                added.terms.emplace_back(exponent, subtracted);
                rest += subtracted ? 1 : -1;
            }
    }
    return static_cast<int>(2 * index) + (value > 0 ? 1 : 2);
}

template <typename part>
part shift_add_correlator<part>::times(const multiple& factor, part x) const
{
    if constexpr (std::is_integral_v<part>) {
        if (d_exact)
            return static_cast<part>(x * std::llrint(factor.size * 32768) >> 15);
    } else if (d_exact) {
        return x * factor.size;
    }
    part sum = 0;
    for (const auto& [exponent, subtracted] : factor.terms) {
        part shifted = 0;
        if constexpr (std::is_integral_v<part>)
            shifted = exponent < 0 ? x >> -exponent : x * (1 << exponent);
        else
            shifted =
                x * static_cast<float>(1 << (exponent + fraction_bits)) / (1 << fraction_bits);
        sum += subtracted ? -shifted : shifted;
    }
    return sum;
}

template <typename part>
iq<part> shift_add_correlator<part>::push(iq<part> x)
{
    for (std::size_t m = 0; m < d_multiples.size(); ++m) {
        const iq<part> product{ times(d_multiples[m], x.re), times(d_multiples[m], x.im) };
        d_products[2 * m + 1] = product;
        d_products[2 * m + 2] = { -product.re, -product.im };
    }
    iq<part> carried{};
    for (std::size_t i = 0; i < d_sums.size(); ++i) {
        const iq<part> by_re = d_products[d_choices[i].re], by_im = d_products[d_choices[i].im];
        const iq<part> sum{ carried.re + by_re.re + by_im.im, carried.im + by_re.im - by_im.re };
        carried = d_sums[i];
        d_sums[i] = sum;
    }
    return d_sums.back();
}

template class shift_add_correlator<float>;
template class shift_add_correlator<std::int32_t>;

} // namespace gr::wlan::phy
