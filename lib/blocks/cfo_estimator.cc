// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/cfo_estimator.h>

#include "ports.h"
#include "sample_stage.h"
#include "with_method.h"

namespace gr::wlan {
namespace {

class cfo_estimator_impl : public with_method<cfo_estimator, phy::cfo_estimator>,
                           public sample_stage
{
public:
    explicit cfo_estimator_impl(const std::string& method)
        : gr::block("wlan_cfo_estimator", ports::samples(), ports::samples()),
          with_method(tag_part::cfo, method),
          sample_stage(true)
    {
    }

    std::map<std::string, std::int64_t> counts() override { return tally_of({}); }

private:
    std::int64_t advance() override
    {
        while (std::optional<tagged_frame> frame = next_preamble()) {
            d_method->estimate(d_samples, frame->tag);
            add_frame_tag(frame->tag.start_sample, with_results(frame->dict, frame->tag));
        }
        return next_start();
    }
};

} // namespace

cfo_estimator::sptr cfo_estimator::make(const std::string& method)
{
    return gnuradio::make_block_sptr<cfo_estimator_impl>(method);
}

} // namespace gr::wlan
