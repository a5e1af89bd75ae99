// SPDX-License-Identifier: GPL-3.0-or-later

#include "parts.h"
#include "phy/ofdm/papers/cordic.h"
#include "phy/ofdm/papers/shift_add_correlator.h"
#include "phy/ofdm/preamble.h"
#include "twin.h"

namespace gr::wlan::phy::twins {
namespace {

/// re, im -> re, im, start, cfo. The short field gives the detection and the carrier offset, and
/// the long field the timing.
class synchronizer : public twin
{
public:
    synchronizer(word_lengths bits, const std::vector<sample>& taps)
        : twin(2, 4, long_field_end - 1 + long_hold + margin),
          d_bits(bits),
          d_cordic(bits.cordic_bits),
          d_correlator(taps),
          d_samples(look_ahead)
    {
    }

    void push(const word* in, word* out) override
    {
        const iq<word> x{ in[0], in[1] };
        detect(x);
        time(x);
        if (d_long_peak.fires)
            d_cfo = d_confirmed_step;
        const bool starts = is_start(d_long_peak.fires);
        d_phase = starts ? 0 : wrap(d_phase - d_cfo, phase_bits());
        const iq<word> turned =
            d_cordic.rotate(rescaled(d_samples.push(x), d_bits.input_bits, d_bits.cordic_bits),
                            d_phase >> lag_bits);
        out[0] = turned.re;
        out[1] = turned.im;
        out[2] = starts;
        out[3] = d_cfo;
    }

private:
    int phase_bits() const { return d_bits.cordic_bits + lag_bits; }

    /// A recording may begin with a frame, whose strobe would come just before the first output.
    bool is_start(bool fires)
    {
        d_place = std::min(d_place + 1, 0);
        const bool is_due = d_is_waiting || (fires && d_place >= -most_delay);
        d_is_waiting = is_due && d_place < 0;
        return is_due && d_place == 0;
    }

    void detect(iq<word> x)
    {
        iq<word> repeats = d_repeats.push(times_conjugate(x, d_period.push(x)));
        const word size = magnitude(repeats);
        d_short_peak.push(size, size > share_of(d_energy.push(squared(x)), least_repetition));
        if (!d_short_peak.is_new)
            return;
        const auto fits = [&](word part) { return part == saturate(part, d_bits.cordic_bits); };
        while (!fits(repeats.re) || !fits(repeats.im))
            repeats = repeats >> 1;
        d_step = d_cordic.angle(repeats);
    }

    /// A single long symbol, such as an HT frame's, adds as much to the difference as to the sum.
    void time(iq<word> x)
    {
        d_rough_phase = wrap(d_rough_phase - d_step, phase_bits());
        const iq<word> turned = d_rough.turn(x * 4, d_rough_phase >> (phase_bits() - rough_bits));
        const iq<word> second = d_correlator.push(signs_of(turned)), first = d_symbol.push(second);
        const word match = magnitude(second + first) - magnitude(second - first);
        const bool is_due = d_short_peak.left > 0 && d_short_peak.left <= searched;
        d_long_peak.push(match, is_due && match > least_match);
        if (d_long_peak.is_new)
            d_confirmed_step = d_step;
    }

    static constexpr int lag_bits = 4, window = 128;
    /// A frame gives 57 at a high SNR and 20 at -2.7 dB, and noise about 5.
    static constexpr int least_repetition = 20;
    /// The long field ends 160 to 176 samples after the short one's peak.
    static constexpr int short_hold = 224, searched = 128;
    /// Enough to tell the quadrant, which is all that the correlator takes.
    static constexpr int rough_bits = 8, rough_iterations = 4;
    /// A clean frame gives 250, and noise a deviation of 20.
    static constexpr int least_match = 48;
    /// The prefix gives a lower peak 64 samples before the true one.
    static constexpr int long_hold = 68;
    /// The peak follows the strongest path, which is seldom the first.
    static constexpr int margin = 2;
    /// The FFT windows start 4 samples early, so a strobe may be that late beside the margin.
    static constexpr int most_delay = margin + 4;

    word_lengths d_bits;
    cordic d_cordic, d_rough{ rough_bits, rough_iterations };
    delay_line<iq<word>> d_period{ short_period }, d_symbol{ fft_size };
    moving_sum<iq<word>> d_repeats{ window };
    moving_sum<word> d_energy{ window + short_period };
    peak_hold d_short_peak{ short_hold }, d_long_peak{ long_hold };
    shift_add_correlator<word> d_correlator;
    delay_line<iq<word>> d_samples;
    word d_step = 0, d_confirmed_step = 0, d_cfo = 0, d_rough_phase = 0, d_phase = 0;
    int d_place = -look_ahead - 1; ///< the output's, until that is 0
    bool d_is_waiting = false;
};

} // namespace

std::unique_ptr<twin> make_synchronizer(word_lengths bits, const std::vector<sample>& taps)
{
    return std::make_unique<synchronizer>(bits, taps);
}

} // namespace gr::wlan::phy::twins
