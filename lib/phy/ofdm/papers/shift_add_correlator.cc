// SPDX-License-Identifier: GPL-3.0-or-later

#include "shift_add_correlator.h"

namespace gr::wlan::phy {
namespace {

word multiple_of(word x, const adder_graph::multiple& wanted)
{
    if (wanted.terms.empty())
        return x * wanted.factor >> adder_graph::factor_bits;
    word sum = 0;
    for (const auto [exponent, subtracted] : wanted.terms) {
        const word shifted = exponent < 0 ? x >> -exponent : x * (1 << exponent);
        sum += subtracted ? -shifted : shifted;
    }
    return sum;
}

float multiple_of(float x, const adder_graph::multiple& wanted)
{
    constexpr int fraction_bits = adder_graph::fraction_bits;
    if (wanted.terms.empty())
        return x * wanted.size;
    float sum = 0;
    for (const auto [exponent, subtracted] : wanted.terms) {
        const float shifted =
            x * static_cast<float>(1 << (exponent + fraction_bits)) / (1 << fraction_bits);
        sum += subtracted ? -shifted : shifted;
    }
    return sum;
}

} // namespace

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
    : d_graph(taps, exact), d_products(2 * d_graph.multiples.size() + 1), d_sums(taps.size())
{
}

template <typename part>
iq<part> shift_add_correlator<part>::push(iq<part> x)
{
    iq<part>* const products = &d_products[d_graph.multiples.size()];
    int choice = 1;
    for (const adder_graph::multiple& each : d_graph.multiples) {
        const iq<part> product{ multiple_of(x.re, each), multiple_of(x.im, each) };
        products[choice] = product;
        products[-choice++] = { -product.re, -product.im };
    }
    iq<part> carried{};
    for (std::size_t i = 0; i < d_sums.size(); ++i) {
        const iq<part> by_re = products[d_graph.choices[i].re];
        const iq<part> by_im = products[d_graph.choices[i].im];
        const iq<part> sum{ carried.re + by_re.re + by_im.im, carried.im + by_re.im - by_im.re };
        carried = d_sums[i];
        d_sums[i] = sum;
    }
    return d_sums.back();
}

template class shift_add_correlator<float>;
template class shift_add_correlator<word>;

} // namespace gr::wlan::phy
