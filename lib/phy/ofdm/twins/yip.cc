// SPDX-License-Identifier: GPL-3.0-or-later

#include "parts.h"
#include "phy/ofdm/papers/shift_add_correlator.h"
#include "twin.h"

namespace gr::wlan::phy::twins {
namespace {

/// re, im, search -> magnitude, found
class yip : public twin
{
public:
    explicit yip(const std::vector<sample>& taps)
        : twin(3, 2, 0), d_period(static_cast<int>(taps.size())), d_correlator(taps)
    {
    }

    void push(const word* in, word* out) override
    {
        const word size = magnitude(d_correlator.push({ in[0], in[1] }));
        const bool begins = in[2] != 0;
        d_since = (d_since + 1) % d_period;
        const bool found =
            d_is_searching && !begins && d_since == 0 && size < share_of(d_largest, half_power);
        d_is_searching = begins || (d_is_searching && !found);
        if (begins || size > d_largest) {
            d_largest = size;
            d_since = 0;
        }
        out[0] = size;
        out[1] = found;
    }

private:
    /// 1 / sqrt(2): the paper compares squares with a half, which would take multipliers.
    static constexpr int half_power = 45;

    int d_period;
    shift_add_correlator<word> d_correlator;
    word d_largest = 0;
    int d_since = 0;
    bool d_is_searching = false;
};

} // namespace

std::unique_ptr<twin> make_yip(const std::vector<sample>& taps)
{
    return std::make_unique<yip>(taps);
}

} // namespace gr::wlan::phy::twins
