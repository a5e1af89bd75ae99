// SPDX-License-Identifier: GPL-3.0-or-later

#include "papers.h"
#include "preamble_tools.h"
#include "shift_add_correlator.h"

namespace gr::wlan::phy {
namespace {

/// Correlates with one short symbol, and finds the first peak that fails to come.
class yip_timing : public symbol_timing
{
public:
    explicit yip_timing(float step)
        : d_exact(step == 0), d_taps(rounded_taps(short_symbol(1), step == 0.25F ? 0.83F : 1, step))
    {
    }

    bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) override
    {
        // power[i] is for the 16 samples that end on sample `first` + i of the frame.
        constexpr int first = 96, count = 160;
        const std::vector<float> power = matched_power(
            derotated(samples, tag, first + 1 - short_period, count + short_period - 1, tag.cfo_hz),
            d_taps, d_exact);
        std::optional<int> move;
        for (int n = 1, largest = 0; n < count && !move; ++n) {
            if ((n - largest) % short_period == 0 && power[n] < 0.5F * power[largest])
                move = first + n - short_period - short_field_end;
            if (power[n] > power[largest])
                largest = n;
        }
        return conclude(samples, tag, move, power, first - short_field_end, trace);
    }

private:
    bool d_exact;
    std::vector<sample> d_taps;
};

} // namespace

std::unique_ptr<symbol_timing> make_yip_timing(float step)
{
    return std::make_unique<yip_timing>(step);
}

} // namespace gr::wlan::phy
