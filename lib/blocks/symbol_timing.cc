// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/symbol_timing.h>

#include "ports.h"
#include "sample_stage.h"
#include "with_method.h"

#include <phy/ofdm/sync/preamble_filter.h>

namespace gr::wlan {
namespace {

class symbol_timing_impl : public with_method<symbol_timing, phy::symbol_timing>,
                           public sample_stage
{
public:
    explicit symbol_timing_impl(const std::string& method)
        : gr::block("wlan_symbol_timing", ports::samples(), ports::samples_and_metric()),
          with_method(tag_part::timing, method),
          sample_stage(true),
          d_filter(std::make_unique<phy::preamble_filter>(d_tally))
    {
    }

    std::map<std::string, std::int64_t> counts() override { return tally_of({ "preambles" }); }

private:
    void reset() override
    {
        sample_stage::reset();
        d_filter = std::make_unique<phy::preamble_filter>(d_tally);
    }

    std::int64_t advance() override
    {
        while (std::optional<tagged_frame> frame = next_preamble()) {
            phy::metric_trace trace;
            if (d_filter->confirm(*d_method, d_samples, frame->tag,
                                  wants_metric() ? &trace : nullptr))
                add_frame_tag(frame->tag.start_sample, with_results(frame->dict, frame->tag));
            if (wants_metric())
                set_metric(trace.first, trace.values);
        }
        return next_start() - phy::max_timing_error;
    }

    std::unique_ptr<phy::preamble_filter> d_filter;
};

} // namespace

symbol_timing::sptr symbol_timing::make(const std::string& method)
{
    return gnuradio::make_block_sptr<symbol_timing_impl>(method);
}

} // namespace gr::wlan
