// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/soft_demapper.h>

#include "frame_stage.h"
#include "ports.h"
#include "with_method.h"

namespace gr::wlan {
namespace {

class soft_demapper_impl : public with_method<soft_demapper, phy::soft_demapper>, public frame_stage
{
public:
    explicit soft_demapper_impl(const std::string& method)
        : gr::block("wlan_soft_demapper", ports::symbols_and_weights(), ports::rows()),
          with_method(tag_part::demapping, method)
    {
    }

    std::map<std::string, std::int64_t> counts() override { return tally_of({}); }

private:
    pmt::pmt_t process(const dict_entries& dict) override
    {
        d_method->demap(d_tag, d_symbols, d_weights, d_soft);
        return with_results(dict, d_tag);
    }
};

} // namespace

soft_demapper::sptr soft_demapper::make(const std::string& method)
{
    return gnuradio::make_block_sptr<soft_demapper_impl>(method);
}

} // namespace gr::wlan
