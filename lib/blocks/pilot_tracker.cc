// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/pilot_tracker.h>

#include "frame_stage.h"
#include "ports.h"
#include "with_method.h"

namespace gr::wlan {
namespace {

class pilot_tracker_impl : public with_method<pilot_tracker, phy::pilot_tracker>, public frame_stage
{
public:
    explicit pilot_tracker_impl(const std::string& method)
        : gr::block(
              "wlan_pilot_tracker", ports::symbols_and_weights(), ports::symbols_and_weights()),
          with_method(tag_part::tracking, method)
    {
    }

    std::map<std::string, std::int64_t> counts() override { return tally_of({}); }

private:
    pmt::pmt_t process(const dict_entries& dict) override
    {
        d_method->correct(d_tag, d_symbols, d_weights);
        return with_results(dict, d_tag);
    }
};

} // namespace

pilot_tracker::sptr pilot_tracker::make(const std::string& method)
{
    return gnuradio::make_block_sptr<pilot_tracker_impl>(method);
}

} // namespace gr::wlan
