// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/equalizer.h>

#include "frame_stage.h"
#include "ports.h"
#include "with_method.h"

namespace gr::wlan {
namespace {

class equalizer_impl : public with_method<equalizer, phy::equalizer>, public frame_stage
{
public:
    explicit equalizer_impl(const std::string& method)
        : gr::block("wlan_equalizer", ports::symbols(), ports::symbols_and_weights()),
          with_method(tag_part::channel, method)
    {
    }

    std::map<std::string, std::int64_t> counts() override { return tally_of({}); }

private:
    pmt::pmt_t process(const dict_entries& dict) override
    {
        d_method->equalize(d_tag, d_symbols, d_weights);
        return with_results(dict, d_tag);
    }
};

} // namespace

equalizer::sptr equalizer::make(const std::string& method)
{
    return gnuradio::make_block_sptr<equalizer_impl>(method);
}

} // namespace gr::wlan
