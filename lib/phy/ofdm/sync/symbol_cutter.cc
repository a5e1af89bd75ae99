// SPDX-License-Identifier: GPL-3.0-or-later

#include "early_paths.h"
#include "phy/ofdm/default_methods.h"
#include "phy/ofdm/tiles.h"
#include "prefix_combiner.h"
#include "prefix_follower.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// A sender with several antennas shifts all but the first by up to 200 ns early in the preamble.
/// That passes for the first path, and leaves a short prefix no room for echoes. So this is how
/// much later the windows of `part` start where the two copies of their prefix are most alike.
int cleanest_shift(frame_source& source, const frame_tag& tag, const field& part)
{
    constexpr int places = 8, most_samples = 12; // for each place
    const int tiles = part.tiles(), span = places * tiles;
    const int count = std::min(part.symbols, most_samples / tiles);
    std::array<float, places> unlike{};
    for (int n = 0; n < count; ++n) {
        const int start = part.offset_of(n) - part.advance - tiles;
        const sample* const early = source.read(tag, start, part.fft_points() + span);
        const sample* const late = early + part.fft_points();
        for (int i = 0; i < span; ++i)
            unlike[i / tiles] += power_of(late[i] - early[i]);
    }
    const auto around = [&](int place) { return unlike[place] + unlike[place + 1]; };
    int best = 0;
    for (int place = 1; place + 1 < places; ++place)
        best = around(place) < around(best) ? place : best;
    // Noise alone makes one place seem this much cleaner now and then, and a move is then harmless.
    const float significant = 1 + 4 / std::sqrt(static_cast<float>(count * tiles));
    return around(best) * significant < around(0) ? best * tiles : 0;
}

/// Keeps each window where the layout has it or, if `tracking`, follows the sender's clock.
class pilot_cutter : public symbol_cutter
{
public:
    pilot_cutter(bool tracking, bool combining) : d_tracking(tracking), d_combining(combining) {}

    bool takes_wide_frames() const override { return true; }

    void cut(frame_source& source, frame_tag& tag, grid<symbol>& symbols) override
    {
        symbols.resize(symbol_count(tag.layout), 1, tag.layout[0].tiles());
        tag.window_shifts.clear();
        if (!is_resource_unit(tag.layout[0].carriers)) {
            cut_by_pilots(source, tag, symbols);
            return;
        }
        // HE's pilots depend on its units, and may have no training.
        if (d_tracking)
            follow_prefixes(source, tag);
        cut_he_training(source, tag, symbols);
        if (const field& data = tag.layout.back(); data.kind == field_kind::data)
            cut_in_place(source, tag, data, tag.layout[0].symbols, false, symbols);
    }

    void cut_alike(frame_source& source, const frame_tag& tag, grid<symbol>& symbols) override
    {
        symbols.resize(symbol_count(tag.layout), 1, tag.layout[0].tiles());
        for_each_field(tag.layout, [&](const field& part, int first) {
            if (is_resource_unit(part.carriers) && part.kind == field_kind::long_training)
                cut_he_training(source, tag, symbols);
            else
                cut_in_place(source, tag, part, first, true, symbols);
        });
    }

private:
    void cut_by_pilots(frame_source& source, frame_tag& tag, grid<symbol>& symbols)
    {
        const int tiles = symbols.tiles();
        if (d_tracking)
            allow_for_early_paths(source, tag);
        int shift = 0;
        const symbol* training = symbols.data();
        for_each_field(tag.layout, [&](const field& part, int first) {
            if (part.kind == field_kind::long_training)
                training = &symbols[first];
            const bool combines = combines_prefix(part);
            const bool may_be_early = d_tracking && part.kind == field_kind::data &&
                                      part.carriers != carrier_plan::non_ht &&
                                      !allows_for_early_paths(part);
            const int late = may_be_early ? cleanest_shift(source, tag, part) : 0;
            if (late != 0)
                tag.window_shifts.push_back({ first, shift = late });
            for (int n = 0; n < part.symbols; ++n) {
                if (d_tracking && n > 0 && n * tiles % check_interval == 0) {
                    const int better = late + best_shift(part, n, &symbols[first + n], training,
                                                         late, shift - late);
                    if (better != shift)
                        tag.window_shifts.push_back({ first + n, better });
                    shift = better;
                }
                take(source, tag, part, part.offset_of(n) + shift, combines, &symbols[first + n]);
            }
            if (combines)
                d_combiner.combine(part, &symbols[first]);
        });
    }

    bool combines_prefix(const field& part) const
    {
        // HE's shortest guard interval has only 0.1 dB to give.
        return d_combining && prefix_combiner::suits(part) &&
               (is_resource_unit(part.carriers) ? part.prefix > long_prefix * part.channels()
                                                : !allows_for_early_paths(part));
    }

    void cut_he_training(frame_source& source, const frame_tag& tag, grid<symbol>& symbols)
    {
        const field &training = tag.layout.front(), &data = tag.layout.back();
        for (int n = 0; n < training.symbols; ++n) {
            // A midamble moves with the data, but is turned back. A short symbol is repeated.
            const int number = training.gaps > 0 ? n / training.run * data.run : 0;
            const int shift = tag.shift_at(training.symbols + number), size = training.window();
            const sample* const in =
                source.read(tag, training.offset_of(n) - training.advance + shift, size);
            d_period.resize(training.fft_points());
            for (sample* out = d_period.data(); out != d_period.data() + d_period.size();
                 out += size)
                std::rotate_copy(in, in + (-shift - floor_to(-shift, size)), in + size, out);
            take_window(d_period.data(), training.tiles(), &symbols[n]);
        }
    }

    /// With the window shifts that the tag has.
    void cut_in_place(frame_source& source,
                      const frame_tag& tag,
                      const field& part,
                      int first,
                      bool is_second_beam,
                      grid<symbol>& symbols)
    {
        const bool combines = combines_prefix(part);
        for (int n = 0, row = first; n < part.symbols; ++n, ++row)
            take(source, tag, part, part.offset_of(n) + tag.shift_at(row), combines, &symbols[row]);
        if (combines && is_second_beam)
            d_combiner.combine_alike(part, &symbols[first]);
        else if (combines)
            d_combiner.combine(part, &symbols[first]);
    }

    /// The window for a symbol whose prefix ends at `offset`.
    void take(frame_source& source,
              const frame_tag& tag,
              const field& part,
              int offset,
              bool combines,
              symbol* window)
    {
        if (combines)
            d_combiner.note(source, tag, part, offset - part.advance);
        take_window(source.read(tag, offset - part.advance, part.fft_points()), part.tiles(),
                    window);
    }

    /// 40 ppm is 0.3 samples in this many symbols of one tile.
    static constexpr int check_interval = 96;
    static constexpr int symbols_checked = 8;
    /// Three times what the standard allows between two radios.
    static constexpr double largest_clock_error = 150e-6;
    /// A move has to be this much better, or noise would make the window wander.
    static constexpr double hysteresis = 1.1;

    /// Of `shift` and its neighbours, the one that would have left the pilots of the symbols
    /// before `next` most nearly in line with the training symbol's, but for being `late`.
    static int best_shift(const field& part,
                          int number,
                          const symbol* next,
                          const symbol* training,
                          int late,
                          int shift)
    {
        // With two streams, the first training symbol shows their sum, and the second their
        // difference.
        const int tiles = part.tiles(), rows = symbols_checked + part.sent_streams();
        symbol spectra[(symbols_checked + 2) * most_channels];
        symbol* const shown = std::copy(next - symbols_checked * tiles, next, spectra);
        std::copy_n(training, part.sent_streams() * tiles, shown);
        transform_windows(spectra, tiles, rows);

        const tone_plan& tones = plan_of(part.carriers);
        std::complex<double> views[symbols_checked][most_pilots];
        for (int n = 0, at = number - symbols_checked; n < symbols_checked; ++n, ++at)
            part.for_each_pilot(at, [&](int p, tone pilot, float sent) {
                const float sign = part.pilot_sign(at, p, 1);
                const symbol* const reference =
                    shown + (part.pilot_sign(at, p, 0) == sign ? 0 : tiles);
                views[n][p] = std::complex<double>(value_at(spectra + n * tiles, pilot)) *
                              std::complex<double>(
                                  std::conj(value_at(reference, pilot)) *
                                  (sent * sign * tones.tiles[pilot.tile].training[pilot.index]));
            });

        const int limit =
            std::min(frame_source::max_shift * tiles - late,
                     static_cast<int>(std::lround(largest_clock_error * part.offset_of(number))));
        int best = shift;
        double best_score = 0;
        for (const int move : { 0, -1, 1 }) {
            if (std::abs(shift + move) > limit)
                continue;
            std::array<std::complex<double>, symbols_checked> sums{};
            for (std::size_t p = 0; p < tones.pilots.size(); ++p) {
                const std::complex<double> turn =
                    phasor(two_pi * tones.pilots[p].carrier * (move - late) / part.fft_points());
                for (int n = 0; n < symbols_checked; ++n)
                    sums[n] += views[n][p] * turn;
            }
            double score = 0;
            for (const std::complex<double> sum : sums)
                score += std::norm(sum);
            if (score > hysteresis * best_score) {
                best = shift + move;
                best_score = score;
            }
        }
        return best;
    }

    bool d_tracking, d_combining;
    prefix_combiner d_combiner;
    std::vector<sample> d_period;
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
