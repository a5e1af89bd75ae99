// SPDX-License-Identifier: GPL-3.0-or-later

#include "parts.h"
#include "phy/ofdm/papers/cordic.h"
#include "phy/ofdm/tone_plan.h"
#include "twin.h"

namespace gr::wlan::phy::twins {
namespace {

/// How a burst's first 80 samples repeat in the next 80.
class repetition
{
public:
    void push(iq<word> x, peak_hold& peak)
    {
        const word twice = 2 * magnitude(d_repeats.push(times_conjugate(x, d_half.push(x))));
        const word energy = d_energy.push(squared(x));
        peak.push(twice - energy, twice > share_of(energy, threshold));
    }

private:
    /// The root of the float method's 0.2.
    static constexpr int threshold = 29;
    static constexpr int half = short_field_end / 2;

    delay_line<iq<word>> d_half{ half };
    moving_sum<iq<word>> d_repeats{ half };
    moving_sum<word> d_energy{ short_field_end };
};

/// How late the FFT window is, from the slope of the pilots' phases.
class pilot_slope
{
public:
    explicit pilot_slope(int bits) : d_bits(bits) {}

    void clear() { d_moment = d_limit = 0; }

    void push(int pilot, word angle)
    {
        // A window that is 4 samples early turns pilots 14 carriers apart by 7/8, as intended.
        const word step =
            wrap(angle - std::exchange(d_angle, angle) + (word{ 7 } << (d_bits - 3)), d_bits);
        if (pilot == 0 || d_limit >= word{ 1 } << (d_bits + most_symbols_bits))
            return;
        d_moment += (pilot == 2 ? 4 : 3) * step;
        if (pilot < 3)
            return;
        d_limit += word{ 35 } << (d_bits - 5); // the moment of half a sample
        const word size = std::abs(d_moment);
        late = (d_moment < 0 ? -1 : 1) * (word{ size > d_limit } + word{ size > 3 * d_limit });
    }

    word late = 0;

private:
    /// The sums stop after 59 symbols, so that they never overflow.
    static constexpr int most_symbols_bits = 6;

    int d_bits;
    word d_angle = 0, d_moment = 0, d_limit = 0;
};

/// re, im, mode, modulation -> found, data, i1, i2, i3, q1, q2, q3, late
class pionteck : public twin
{
public:
    explicit pionteck(word_lengths bits)
        : twin(4, 9, last_pilot),
          d_bits(bits),
          d_cordic(bits.cordic_bits),
          d_slope(bits.cordic_bits)
    {
    }

    void push(const word* in, word* out) override
    {
        const iq<word> x{ in[0], in[1] };
        waiting newest{};
        if (in[2] == 0) {
            if (std::exchange(d_count, 0) > 0)
                d_repetition = {};
            d_repetition.push(x, d_peak);
        } else {
            d_peak.push(0, false);
            newest = equalize(x, in[2] > 1);
        }
        newest.modulation = in[3];
        newest.found = d_peak.fires;
        newest.late = d_slope.late;

        const waiting oldest = d_waiting.push(newest);
        if (oldest.begins_symbol)
            d_symbol_phase = d_phase;
        out[0] = oldest.found;
        out[1] = oldest.is_data;
        if (oldest.is_data)
            demap(oldest, out + 2);
        out[8] = oldest.late;
    }

private:
    /// A carrier, until its symbol's pilots are in.
    struct waiting {
        iq<word> product;
        word weight, flip, modulation, late;
        bool is_data, begins_symbol, found;
    };

    word half_turn(float sign) const
    {
        return sign < 0 ? word{ 1 } << (d_bits.cordic_bits - 1) : 0;
    }

    /// The estimate keeps the signs of the training symbol, and angles make up for them.
    waiting equalize(iq<word> x, bool finds_timing)
    {
        const auto index = static_cast<int>(d_count % fft_size);
        const std::int64_t number = d_count++ / fft_size - 2;
        iq<word>& estimate = d_estimates[index];
        waiting result{};
        if (number < 0) {
            estimate = number == -2 ? x : (estimate + x) >> 1;
            d_phase = 0;
            if (finds_timing)
                d_slope.clear();
            return result;
        }
        result.product = times_conjugate(x, estimate);
        result.weight = squared(estimate);
        result.flip = half_turn(legacy_tones().training[index]);
        result.is_data = legacy_tones().data_mask[index] > 0;
        result.begins_symbol = index == 0;
        const tone_plan& plan = plan_of(carrier_plan::non_ht);
        for (int pilot = 0; pilot < 4; ++pilot) {
            if (index != plan.pilots[pilot].index)
                continue;
            const word sent =
                half_turn(plan.pilot_signs[pilot] * pilot_polarity(static_cast<int>(number % 127)));
            track(pilot, d_cordic.angle(result.product) + result.flip + sent, result.weight);
            if (finds_timing)
                d_slope.push(pilot, d_cordic.angle(x * 16) + sent);
        }
        return result;
    }

    /// The weighted mean of the pilots' angles from the phase so far. Half a turn is added to each,
    /// so that the divider sees no sign.
    void track(int pilot, word angle, word weight)
    {
        const word half = half_turn(-1);
        if (pilot == 0)
            d_angles = d_weights = 0;
        d_angles += weight * (wrap(angle - d_phase, d_bits.cordic_bits) + half);
        d_weights += weight;
        if (pilot == 3 && d_weights > 0)
            d_phase = wrap(d_phase + d_angles / d_weights - half, d_bits.cordic_bits);
    }

    void demap(const waiting& carrier, word* out) const
    {
        const iq<word> z = d_cordic.turn(carrier.product, carrier.flip - d_symbol_phase);
        // 2 / sqrt(10) and 2 / sqrt(42), times the CORDIC's gain.
        const word qam16 = carrier.weight * 267 >> 8, qam64 = carrier.weight * 130 >> 8;
        const int dropped = std::max(2 * d_bits.input_bits - 4 - d_bits.soft_bits, 0);
        for (word axis = 0; axis < (carrier.modulation == 0 ? 1 : 2); ++axis) {
            const word first = axis == 0 ? z.re : z.im;
            const word second = (carrier.modulation == 2 ? qam16 : 2 * qam64) - std::abs(first);
            const word distances[] = { first, second, qam64 - std::abs(second) };
            for (word bit = 0; bit < std::clamp<word>(carrier.modulation, 1, 3); ++bit)
                out[3 * axis + bit] = saturate(rounded(distances[bit], dropped), d_bits.soft_bits);
        }
    }

    static constexpr int last_pilot = centre + 21;
    /// As the float method's search.
    static constexpr int searched = 96;

    word_lengths d_bits;
    cordic d_cordic;
    repetition d_repetition;
    peak_hold d_peak{ searched };
    pilot_slope d_slope;
    std::array<iq<word>, fft_size> d_estimates{};
    delay_line<waiting> d_waiting{ last_pilot };
    std::int64_t d_count = 0; ///< carriers of this burst so far
    word d_angles = 0, d_weights = 0, d_phase = 0, d_symbol_phase = 0;
};

} // namespace

std::unique_ptr<twin> make_pionteck(word_lengths bits) { return std::make_unique<pionteck>(bits); }

} // namespace gr::wlan::phy::twins
