// SPDX-License-Identifier: GPL-3.0-or-later

#include "integer_fft.h"
#include "parts.h"
#include "phy/ofdm/papers/cordic.h"
#include "phy/ofdm/tone_plan.h"
#include "twin.h"

namespace gr::wlan::phy::twins {
namespace {

/// Finds where the long field's plateau begins: on the frame's sample 287.
class plateau_finder
{
public:
    /// So long after that is it told, as the whole search has then been seen.
    static constexpr int delay = 65;

    explicit plateau_finder(word_lengths bits)
        : d_bits(bits.product_bits), d_dropped(std::max(2 * bits.input_bits - bits.product_bits, 0))
    {
    }

    bool push(iq<word> x)
    {
        const iq<word> product = times_conjugate(x, d_symbol.push(x)) >> d_dropped;
        const iq<word> mean = saturate(d_repeats.push(product) >> 6, d_bits);
        const word energy = d_energy.push(squared(x) >> d_dropped) >> 7;
        const word level = squared(mean), rise = level - d_levels.push(level);
        // Where a plateau begins, the rise is 7/16 of the level. On it, and on a tone, it is 0.
        const bool is_edge =
            magnitude(mean) > share_of(energy, least_repetition) + rounding_floor &&
            rise > level >> 3;

        d_first.push(rise, is_edge);
        d_since = d_first.fires ? reach : std::min(d_since + 1, idle);
        d_second.push(rise, is_edge && d_since >= nearest && d_since < idle);
        if (d_second.is_new)
            turn = mean;
        return d_second.fires;
    }

    iq<word> turn{}; ///< the autocorrelation at that place

private:
    /// A payload's prefixes give 16, and nothing here would undo a false start.
    static constexpr int least_repetition = 40;
    /// Rounding down leaves up to this in the mean of faint noise.
    static constexpr int rounding_floor = 2;
    /// The first peak is the largest for 32 samples, and the second is 128 to 192 after it.
    static constexpr int reach = 32, nearest = 128, idle = nearest + delay;

    int d_bits, d_dropped, d_since = idle;
    delay_line<iq<word>> d_symbol{ fft_size };
    moving_sum<iq<word>> d_repeats{ fft_size };
    moving_sum<word> d_energy{ 2 * fft_size };
    delay_line<word> d_levels{ short_period };
    peak_hold d_first{ reach }, d_second{ delay };
};

/// The XNOR correlator: by how many carriers a long symbol is shifted.
int whole_spacings(const integer_symbol& carriers)
{
    const carrier_values& sent = legacy_tones().training;
    int best = 0;
    word best_size = -1;
    for (const int shift : { 0, -1, 1 }) {
        iq<word> sum{};
        for (int i = 2; i < fft_size - 1; ++i)
            sum = sum + signs_of(times_conjugate(carriers[i + shift], carriers[i + shift - 1])) *
                            std::lround(sent[i] * sent[i - 1]);
        if (magnitude(sum) > best_size) {
            best_size = magnitude(sum);
            best = shift;
        }
    }
    return best;
}

/// re, im -> re, im, symbol, start, cfo. A symbol's carriers take the place of its FFT window.
class troya : public twin
{
public:
    explicit troya(word_lengths bits)
        : twin(2, 5, data_delay + fft_size - 1),
          d_bits(bits),
          d_finder(bits),
          d_cordic(bits.cordic_bits),
          d_fft(bits.fft_bits)
    {
    }

    void push(const word* in, word* out) override
    {
        const iq<word> x{ in[0], in[1] };
        if (d_finder.push(x)) {
            d_fraction =
                d_cordic.angle(rescaled(d_finder.turn, d_bits.product_bits, d_bits.cordic_bits));
            d_place = 0;
        } else if (d_place >= 0) {
            d_place = d_place == data_end ? second_end + 1 : d_place + 1;
        }
        d_phase = d_place == settling ? 0 : wrap(d_phase - d_fraction, d_bits.cordic_bits + 6);
        const iq<word> turned = d_cordic.rotate(
            rescaled(d_samples.push(x), d_bits.input_bits, d_bits.cordic_bits), d_phase >> 6);
        d_window[d_count++ % fft_size] = rescaled(turned, d_bits.cordic_bits, d_bits.fft_bits);
        if (d_place == first_end || d_place == second_end || d_place == data_end) {
            transform();
            out[2] = 1;
            out[3] = d_place == first_end;
        }
        if (d_given < fft_size) {
            const iq<word> carrier = shifted(d_given++);
            out[0] = carrier.re;
            out[1] = carrier.im;
        }
        out[4] = d_cfo;
    }

private:
    void transform()
    {
        integer_symbol samples{};
        for (std::size_t n = 0; n < fft_size; ++n)
            samples[n] = d_window[(d_count + n) % fft_size];
        d_carriers = d_fft.transform(samples);
        d_given = 0;
        if (d_place == first_end) {
            d_shift = whole_spacings(d_carriers);
            d_cfo = d_fraction + d_shift * (word{ 1 } << d_bits.cordic_bits);
        }
        // Each prefix turns a whole spacing by a quarter.
        d_quarters = d_place == data_end ? (d_quarters - d_shift) & 3 : 0;
    }

    iq<word> shifted(int index) const
    {
        const int from = index + d_shift;
        if (from < 0 || from >= fft_size)
            return {};
        return saturate(turned_by_quarters(d_carriers[from], d_quarters), d_bits.fft_bits);
    }

    /// The plateau is found late in multipath, so windows start this far into their prefixes.
    static constexpr int advance = 8;
    /// Samples from the detection to the first window: the circuit's CORDIC finds the angle then.
    static constexpr int settling = 32;
    static constexpr int data_delay =
        287 + plateau_finder::delay + settling - (long_symbol_start - advance);
    /// Where the windows end, from the detection. The last is every data symbol's.
    static constexpr int first_end = settling + fft_size - 1, second_end = first_end + fft_size,
                         data_end = second_end + symbol_period;

    word_lengths d_bits;
    plateau_finder d_finder;
    cordic d_cordic;
    integer_fft d_fft;
    delay_line<iq<word>> d_samples{ data_delay };
    integer_symbol d_window{}, d_carriers{};
    std::size_t d_count = 0;
    int d_place = -1, d_given = fft_size, d_shift = 0, d_quarters = 0;
    word d_fraction = 0, d_phase = 0, d_cfo = 0;
};

} // namespace

std::unique_ptr<twin> make_troya(word_lengths bits) { return std::make_unique<troya>(bits); }

} // namespace gr::wlan::phy::twins
