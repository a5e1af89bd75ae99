// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antennas.h"

namespace gr::wlan::phy {

/// How the samples x and y of two antennas vary together, as means.
struct covariance {
    std::array<double, most_antennas> power{};
    std::complex<double> cross; ///< of x * conj(y)

    /// `count` is a multiple of 16.
    static covariance of(const sample* x, const sample* y, int count);
    static covariance of(const antenna_windows& input, std::int64_t first, int count)
    {
        return of(input[0].at(first), input[1].at(first), count);
    }

    /// The share of either's power that the other explains.
    double coherence() const;

    /// Leaves out what `count` samples of independent antennas would show by chance.
    void discount_chance(int count);

    /// The same, but no antenna has less than `least_share` of its own power in `whole`, nor do the
    /// two explain each other fully. So it has an inverse.
    covariance regular(const covariance& whole, double least_share) const;
    covariance regular() const { return regular(*this, 0); }

    /// A beam's power.
    double through(const beam& weights) const;

    /// Each antenna times the conjugate of a beam.
    std::array<std::complex<double>, most_antennas> with(const beam& weights) const;

    /// How much of an antenna's power it has in common with a beam.
    double explained(const beam& weights, int antenna) const;

    /// The antenna that a beam is most like.
    int nearest_antenna(const beam& weights) const;

    /// The same beam, with the power that it explains of that antenna's. So it has the input's
    /// scale.
    beam at_antenna_scale(const beam& weights) const;

    /// The beam that gives the highest SINR to a signal with these gains, if this is `regular` and
    /// holds all else. It may hold that signal too.
    beam matched_to(const std::array<std::complex<double>, most_antennas>& gains) const;
};

/// The beam with the most of `wanted` over `noise`, and then the one with the least. Both have the
/// noise at a power of 1, and neither has any of the other's. `noise` is regular.
std::array<beam, 2> principal_beams(const covariance& wanted, const covariance& noise);

} // namespace gr::wlan::phy
