// SPDX-License-Identifier: GPL-3.0-or-later

#include "long_training.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

namespace gr::wlan::phy {
namespace {

/// Past the samples that a gain control spoils, and past the error of the detector's start.
constexpr int settled_offset = 28;
/// The squared correlation of 128 samples of noise is 0.008, and passes this once in 50 times.
constexpr float short_field_threshold = 0.03F;

/// The turn over 16 samples gives the range, two carrier spacings each way, and that over 64 the
/// precision.
class two_lag_estimator : public cfo_estimator
{
public:
    void estimate(const sample_window& samples, frame_tag& tag) override
    {
        constexpr int blocks = 8;
        float re[blocks], im[blocks];
        kernels().block_correlations(samples.at(tag.start_sample + settled_offset), short_period,
                                     blocks, re, im);
        sample turn;
        for (int block = 0; block < blocks; ++block)
            turn += sample(re[block], im[block]) / float{ blocks };
        // Without a short training field, the smallest offset that fits the long one is likeliest.
        const bool has_short_field = power_of(turn) > short_field_threshold;
        tag.cfo_hz =
            has_short_field ? std::arg(turn) * tag.bandwidth_hz / (two_pi * short_period) : 0;
        tag.cfo_hz = refined_cfo_hz(samples, tag);
    }
};

} // namespace

std::unique_ptr<cfo_estimator> make_two_lag_estimator()
{
    return std::make_unique<two_lag_estimator>();
}

} // namespace gr::wlan::phy
