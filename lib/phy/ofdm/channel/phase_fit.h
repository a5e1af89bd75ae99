// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/tone_plan.h"

namespace gr::wlan::phy {

/// Fits a carrier offset, a clock error and a wandering phase to evenly spaced symbols, each seen
/// at a few frequencies: on the pilots, or on bands of decoded carriers.
class phase_fit
{
public:
    using view = std::array<sample, most_pilots>;

    struct setting {
        double first_time; ///< of the first symbol, in samples since the channel was estimated
        double spacing;    ///< samples from one symbol to the next
        int fft_points;
        int tones; ///< how many of a view's are used
        std::array<float, most_pilots> carriers;
        std::array<float, most_pilots> snr; ///< of one view
        double turn_variance;               ///< of the carrier offset, in radians per symbol
        double clock;                       ///< the error expected, as a fraction
        double clock_variance;
    };

    /// For the caller to fill: each symbol's received times conjugated sent value, times its SNR.
    std::vector<view> views;

    void run(const setting& given);

    // The results. Carrier k of symbol n is put right by corrections[n] * exp(j * slopes[n] * k).
    std::vector<sample> corrections;
    std::vector<float> slopes;
    double turn = 0; ///< radians per symbol
    double clock = 0;

private:
    void fit_turn(const setting& given);
    void fit_clock(const setting& given);
    void combine(const setting& given);
    void refine_turn(float snr);
    void fuse_turn(sample correlation, int lag, double information);
    struct prediction {
        float pole;
        float miss; ///< the power of what it fails to foretell, over that of the noise
    };
    prediction best_pole(float anchor);
    float belief_in_neighbours(const setting& given, float snr, float miss) const;

    double d_turn_variance = 0;
    std::vector<sample> d_common;
    static constexpr int poles = 8;
    struct pole_sums {
        std::array<float, poles> re, im;
    };
    std::vector<pole_sums> d_forward;
};

} // namespace gr::wlan::phy
