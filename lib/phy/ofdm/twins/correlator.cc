// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy/ofdm/papers/shift_add_correlator.h"
#include "twin.h"

namespace gr::wlan::phy::twins {
namespace {

/// re, im -> re, im: what the Multiplierless Correlator block does for sc16.
class correlator : public twin
{
public:
    correlator(word_lengths bits, const std::vector<sample>& taps, bool exact)
        : twin(2, 2, 0), d_bits(bits), d_correlator(taps, exact)
    {
    }

    void push(const word* in, word* out) override
    {
        const iq<word> sum = saturate(d_correlator.push({ in[0], in[1] }), d_bits.output_bits);
        out[0] = sum.re;
        out[1] = sum.im;
    }

private:
    word_lengths d_bits;
    shift_add_correlator<word> d_correlator;
};

} // namespace

std::unique_ptr<twin>
make_correlator(word_lengths bits, const std::vector<sample>& taps, bool exact)
{
    return std::make_unique<correlator>(bits, taps, exact);
}

} // namespace gr::wlan::phy::twins
