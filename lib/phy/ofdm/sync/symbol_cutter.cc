// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"
#include "prefix_combiner.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// Keeps each window where the layout has it or, if `tracking`, follows the sender's clock.
class pilot_cutter : public symbol_cutter
{
public:
    pilot_cutter(bool tracking, bool combining) : d_tracking(tracking), d_combining(combining) {}

    void cut(frame_source& source, frame_tag& tag, grid<symbol>& symbols) override
    {
        const kernel_set& simd = kernels();
        symbols.resize(symbol_count(tag.layout));
        tag.window_shifts.clear();
        int shift = 0;
        const symbol* training = symbols.data();
        for_each_field(tag.layout, [&](const field& part, int first) {
            if (part.kind == field_kind::long_training)
                training = &symbols[first];
            const bool combines = d_combining && prefix_combiner::suits(part);
            for (int n = 0; n < part.symbols; ++n) {
                if (d_tracking && n > 0 && n % check_interval == 0) {
                    const int better = best_shift(part, n, &symbols[first + n], *training, shift);
                    if (better != shift)
                        tag.window_shifts.push_back({ first + n, better });
                    shift = better;
                }
                const int offset = part.offset_of(n) - part.advance + shift;
                if (combines)
                    d_combiner.note(source, tag, part, offset);
                simd.split(source.read(tag, offset), symbols[first + n]);
            }
            if (combines)
                d_combiner.combine(part, &symbols[first]);
        });
    }

private:
    /// 40 ppm is 0.3 samples in this many symbols.
    static constexpr int check_interval = 96;
    static constexpr int symbols_checked = 8;
    /// Three times what the standard allows between two radios.
    static constexpr double largest_clock_error = 150e-6;
    /// A move has to be this much better, or noise would make the window wander.
    static constexpr double hysteresis = 1.1;

    /// Of `shift` and its neighbours, the one that would have left the pilots of the symbols
    /// before `next` most nearly in line with the training symbol's.
    static int
    best_shift(const field& part, int number, const symbol* next, const symbol& training, int shift)
    {
        symbol spectra[symbols_checked + 1];
        std::copy(next - symbols_checked, next, spectra);
        spectra[symbols_checked] = training;
        kernels().fft(spectra, symbols_checked + 1);

        const int limit = std::min(
            max_shift, static_cast<int>(std::lround(largest_clock_error * part.offset_of(number))));
        const tone_plan& tones = plan_of(part.carriers);
        int best = shift;
        double best_score = 0;
        for (const int move : { 0, -1, 1 }) {
            if (std::abs(shift + move) > limit)
                continue;
            std::array<std::complex<double>, fft_size> reference;
            for (const int carrier : tones.pilots)
                reference[centre + carrier] =
                    std::conj(spectra[symbols_checked].get(centre + carrier)) *
                    tones.training[centre + carrier] * phasor(two_pi * carrier * move / fft_size);
            double score = 0;
            for (int n = 0; n < symbols_checked; ++n) {
                std::complex<double> sum;
                part.for_each_pilot(
                    number - symbols_checked + n, [&](int, int carrier, float sent) {
                        sum += reference[centre + carrier] *
                               std::complex<double>(spectra[n].get(centre + carrier) * sent);
                    });
                score += std::norm(sum);
            }
            if (score > hysteresis * best_score) {
                best = shift + move;
                best_score = score;
            }
        }
        return best;
    }

    bool d_tracking, d_combining;
    prefix_combiner d_combiner;
};

} // namespace

std::unique_ptr<symbol_cutter> make_combining_cutter()
{
    return std::make_unique<pilot_cutter>(true, true);
}

std::unique_ptr<symbol_cutter> make_tracking_cutter()
{
    return std::make_unique<pilot_cutter>(true, false);
}

std::unique_ptr<symbol_cutter> make_fixed_cutter()
{
    return std::make_unique<pilot_cutter>(false, false);
}

} // namespace gr::wlan::phy
