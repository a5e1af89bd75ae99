// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/decoder.h>

#include "frame_publisher.h"
#include "frame_stage.h"
#include "pdu_flow.h"
#include "ports.h"

#include <phy/mac/report.h>
#include <phy/ofdm/decoder.h>

namespace gr::wlan {
namespace {

class decoder_impl : public decoder, public frame_stage
{
public:
    decoder_impl(bool keep_bad, const std::string& pdu_style)
        : gr::block("wlan_decoder", ports::rows(), ports::none()),
          d_keep_bad(keep_bad),
          d_publisher(*this, pdu_style)
    {
    }

    bool start() override
    {
        pdu_flow::set_publishing(*this, true);
        return frame_stage::start();
    }

    bool stop() override
    {
        pdu_flow::set_publishing(*this, false);
        // Here, since a block that gets no item is never told that its input has ended.
        d_wiring.await_good_frame(d_tally, true);
        return frame_stage::stop();
    }

    void set_keep_bad(bool keep_bad) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_keep_bad = keep_bad;
    }

    std::map<std::string, std::int64_t> counts() override
    {
        return tally_of({ "frames", "good", "bad_fcs", "unsupported" });
    }

private:
    pmt::pmt_t process(const dict_entries& dict) override
    {
        if (!d_tag.header.unsupported && !phy::data_field(d_tag.layout)) {
            reject("it has no data field, and no `unsupported` to say why");
            return dict.dict();
        }
        d_decoder.decode(d_tag, d_soft, d_payload);
        phy::report(phy::describe(d_tag), d_payload, d_keep_bad, d_tally, d_frames);
        d_wiring.await_good_frame(d_tally, false);
        return dict.dict();
    }

    void after_work() override { d_publisher.publish(d_frames, ended()); }

    bool d_keep_bad;
    frame_publisher d_publisher;
    phy::decoder d_decoder;
    phy::psdu d_payload;
    std::vector<phy::frame> d_frames;
};

} // namespace

decoder::sptr decoder::make(bool keep_bad, const std::string& pdu_style)
{
    return gnuradio::make_block_sptr<decoder_impl>(keep_bad, pdu_style);
}

} // namespace gr::wlan
