// SPDX-License-Identifier: GPL-3.0-or-later

#include "phy/ofdm/default_methods.h"
#include "pilot_fit.h"

namespace gr::wlan::phy {
namespace {

class whole_frame_tracker : public pilot_tracker
{
public:
    bool takes_wide_frames() const override { return true; }

    void
    correct(frame_tag& tag, grid<symbol>& symbols, const grid<carrier_values>& weights) override
    {
        symbols.expect_shape(symbol_count(tag.layout), tag.layout[0].tiles());
        for_each_training(tag.layout, [&](const trained_span& span) {
            if (d_fit.run(tag, symbols, weights, span))
                d_fit.correct(symbols);
        });
    }

private:
    pilot_fit d_fit;
};

} // namespace

std::unique_ptr<pilot_tracker> make_whole_frame_tracker()
{
    return std::make_unique<whole_frame_tracker>();
}

} // namespace gr::wlan::phy
