// SPDX-License-Identifier: GPL-3.0-or-later

#include "long_training.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

namespace gr::wlan::phy {
namespace {

/// The turn over 16 samples gives the range, two carrier spacings each way, and that over 64 the
/// precision.
class two_lag_estimator : public cfo_estimator
{
public:
    void estimate(const sample_window& samples, frame_tag& tag) override
    {
        constexpr int blocks = 8;
        float re[blocks], im[blocks];
        kernels().block_correlations(samples.at(tag.start_sample + 28), short_period, blocks, re,
                                     im);
        sample turn;
        for (int block = 0; block < blocks; ++block)
            turn += sample(re[block], im[block]) / float{ blocks };
        // Without a short training field, the smallest offset that fits the long one is likeliest.
        const bool has_short_field = power_of(turn) > 0.03F;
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
