// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/tiled_fft.h"

namespace gr::wlan::phy {

/// Fits a filter of few taps, by least squares, to spectra of its input X and its output Y.
class tap_fit
{
public:
    /// `power` is the sum over blocks of |X|^2 / noise, with an imaginary part of 0, and `cross`
    /// that of Y * conj(X) / noise. The blocks overlap by half. Sets `response` on the same bins.
    /// The stream has `tiles` times a channel's rate. A rough fit does not look for the best
    /// length.
    void run(const symbol_grid& power,
             const symbol_grid& cross,
             int tiles,
             bool is_rough,
             symbol_grid& response);

private:
    using value = std::complex<double>;

    /// Sets d_taps, for the delays from -`lead` on, and returns the log-likelihood that they gain.
    double solve(int lead, int count, double prior);

    std::vector<sample> d_auto, d_cross, d_best;
    std::vector<value> d_taps, d_forward, d_next;
};

} // namespace gr::wlan::phy
