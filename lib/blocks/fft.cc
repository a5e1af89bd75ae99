// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/fft.h>

#include "frame_stage.h"
#include "ports.h"
#include "with_method.h"

namespace gr::wlan {
namespace {

class fft_impl : public with_method<fft, phy::fft>, public frame_stage
{
public:
    explicit fft_impl(const std::string& method)
        : gr::block("wlan_fft", ports::symbols(), ports::symbols()),
          with_method(tag_part::none, method)
    {
    }

    std::map<std::string, std::int64_t> counts() override { return tally_of({}); }

private:
    pmt::pmt_t process(const dict_entries& dict) override
    {
        d_method->transform(d_symbols.data(), d_symbols.symbols());
        return with_results(dict, d_tag);
    }
};

} // namespace

fft::sptr fft::make(const std::string& method)
{
    return gnuradio::make_block_sptr<fft_impl>(method);
}

} // namespace gr::wlan
