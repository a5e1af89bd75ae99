// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/packet_detector.h>

#include "ports.h"
#include "sample_stage.h"
#include "with_method.h"

#include <phy/ofdm/sync/detector_handover.h>
#include <phy/receiver.h>

namespace gr::wlan {
namespace {

class packet_detector_impl : public with_method<packet_detector, phy::packet_detector>,
                             public sample_stage
{
public:
    packet_detector_impl(double bandwidth_hz, const std::string& method)
        : gr::block("wlan_packet_detector", ports::samples(), ports::samples_and_metric()),
          with_method(tag_part::detection, method),
          sample_stage(false),
          d_bandwidth_hz(phy::checked_hertz("bandwidth_hz", bandwidth_hz))
    {
    }

    void set_bandwidth_hz(double bandwidth_hz) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_bandwidth_hz = phy::checked_hertz("bandwidth_hz", bandwidth_hz);
    }

    std::map<std::string, std::int64_t> counts() override { return tally_of({ "candidates" }); }

private:
    static constexpr int first_start = -phy::max_timing_error;

    void reset() override
    {
        sample_stage::reset();
        d_scanned = first_start;
    }

    std::int64_t advance() override
    {
        const std::int64_t end =
            phy::floor_to(d_samples.end() - phy::look_ahead, phy::detector_grid);
        if (end <= d_scanned)
            return d_scanned;
        const auto count = static_cast<int>(end - d_scanned);
        if (d_method)
            d_detector.change_to(std::move(d_method));
        d_values.resize(wants_metric() ? count : 0);
        d_detector.scan(d_samples, d_scanned, count, d_found,
                        wants_metric() ? d_values.data() : nullptr);
        if (wants_metric())
            set_metric(d_scanned, d_values);
        for (const phy::candidate& found : d_found) {
            ++d_tally.candidates;
            phy::frame_tag tag;
            tag.start_sample = found.start_sample;
            tag.bandwidth_hz = d_bandwidth_hz;
            tag.detection_metric = found.metric;
            add_frame_tag(tag.start_sample, with_results(dict_entries(), tag));
        }
        return d_scanned = end;
    }

    phy::detector_handover d_detector;
    double d_bandwidth_hz;
    std::int64_t d_scanned = first_start;
    std::vector<phy::candidate> d_found;
    std::vector<float> d_values;
};

} // namespace

packet_detector::sptr packet_detector::make(double bandwidth_hz, const std::string& method)
{
    return gnuradio::make_block_sptr<packet_detector_impl>(bandwidth_hz, method);
}

} // namespace gr::wlan
