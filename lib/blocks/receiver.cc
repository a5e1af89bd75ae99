// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/pdu.h>
#include <gnuradio/wlan/receiver.h>

#include "buffered_block.h"
#include "frame_publisher.h"
#include "mark_reader.h"
#include "pdu_flow.h"
#include "pmt_values.h"
#include "ports.h"

#include <phy/frontend/observer.h>
#include <phy/mac/header.h>
#include <phy/mac/insides.h>
#include <phy/receiver_options.h>

namespace gr::wlan {
namespace {

/// Two points for each of 1024-QAM's, which is as many as a plot can draw at once.
const phy::observer for_a_plot{ 2000 };

const pmt::pmt_t& points_port() { return WLAN_KEY("points"); }

pmt::pmt_t points_pdu(const phy::frame& record)
{
    const pmt::pmt_t pdu = to_pdu(record);
    pmt::pmt_t metadata = pmt::acons(WLAN_KEY("mpdu"), pmt::cdr(pdu), pmt::car(pdu));
    const auto header = phy::parse_mac(record.mpdu.data(), record.mpdu.size());
    if (const auto sender = header && record.fcs_ok ? header->transmitter() : std::nullopt)
        prepend(metadata, WLAN_KEY("transmitter"), phy::spell(*sender));
    return pmt::cons(metadata, to_pmt(record.insides->points));
}

class receiver_impl : public receiver, public buffered_block
{
public:
    receiver_impl(const phy::receiver_options& options, const std::string& pdu_style)
        : gr::block("wlan_receiver", ports::samples(options.antennas), ports::none()),
          d_receiver(std::make_unique<phy::receiver>(options)),
          d_publisher(*this, pdu_style)
    {
        message_port_register_out(points_port());
    }

    bool start() override
    {
        pdu_flow::set_publishing(*this, true);
        return buffered_block::start();
    }

    bool stop() override
    {
        pdu_flow::set_publishing(*this, false);
        return buffered_block::stop();
    }

    void set_bandwidth_hz(double bandwidth_hz) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_receiver->set_bandwidth(bandwidth_hz);
    }

    void set_frequency_hz(std::optional<double> frequency_hz) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_receiver->set_frequency(frequency_hz);
    }

    void set_effort(const std::string& effort) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_receiver->set_effort(phy::effort_named(effort));
    }

    void set_keep_bad(bool keep_bad) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_receiver->set_keep_bad(keep_bad);
    }

    void set_method(const std::string& stage, const std::string& method) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_receiver->set_method(stage, method);
    }

    void set_tuning(double bandwidth_hz,
                    std::optional<double> sample_rate_hz,
                    const std::vector<double>& offsets_hz,
                    const std::vector<double>& channels_hz) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_receiver->set_tuning(bandwidth_hz, sample_rate_hz, offsets_hz, channels_hz);
    }

    std::map<std::string, std::int64_t> counts() override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        std::map<std::string, std::int64_t> entries;
        d_receiver->tally().for_each(
            [&](const char* name, std::int64_t value) { entries[name] = value; });
        return entries;
    }

private:
    void reset() override
    {
        d_receiver = std::make_unique<phy::receiver>(d_receiver->options());
        d_marks = {};
    }

    void take_tag(const gr::tag_t& tag) override
    {
        if (const auto mark = d_marks.read(tag, taken(), d_receiver->options().input_rate_hz()))
            d_receiver->mark(mark->time_s, mark->frequency_hz);
    }

    int take(const gr_vector_const_void_star& in, int count) override
    {
        d_receiver->set_observer(pmt::is_pair(message_subscribers(points_port())) ? &for_a_plot
                                                                                  : nullptr);
        const auto* const samples = static_cast<const phy::sample*>(in[0]);
        if (in.size() == 2)
            d_receiver->push(samples, static_cast<const phy::sample*>(in[1]), count, d_frames);
        else
            d_receiver->push(samples, count, d_frames);
        d_is_behind = d_receiver->options().threads > 1;
        return count;
    }

    bool is_behind() const override { return d_is_behind; }
    void catch_up() override { d_is_behind = d_receiver->catch_up(d_frames); }

    void end_of_input() override { d_receiver->finish(d_frames); }

    void after_work() override
    {
        const phy::insides* last = nullptr;
        for (const phy::frame& record : d_frames) {
            if (record.insides && record.insides.get() != last)
                message_port_pub(points_port(), points_pdu(record));
            last = record.insides.get();
        }
        d_publisher.publish(d_frames, ended());
    }

    std::unique_ptr<phy::receiver> d_receiver;
    frame_publisher d_publisher;
    mark_reader d_marks;
    std::vector<phy::frame> d_frames;
    bool d_is_behind = false;
};

} // namespace

receiver::sptr receiver::make(double bandwidth_hz,
                              std::optional<double> frequency_hz,
                              const std::string& effort,
                              bool keep_bad,
                              const std::map<std::string, std::string>& methods,
                              const std::string& pdu_style,
                              std::optional<double> sample_rate_hz,
                              const std::vector<double>& offsets_hz,
                              const std::vector<double>& channels_hz,
                              const std::vector<std::string>& listen_for,
                              int antennas,
                              bool corrections,
                              int threads)
{
    phy::receiver_options options;
    options.bandwidth_hz = bandwidth_hz;
    options.frequency_hz = frequency_hz;
    options.effort = phy::effort_named(effort);
    options.keep_bad = keep_bad;
    options.methods = methods;
    options.sample_rate_hz = sample_rate_hz;
    options.offsets_hz = offsets_hz;
    options.channels_hz = channels_hz;
    options.listen_for = listen_for;
    options.antennas = antennas;
    options.conditioning = { corrections, corrections, corrections };
    options.threads = threads;
    phy::check_channels(options);
    return gnuradio::make_block_sptr<receiver_impl>(options, pdu_style);
}

} // namespace gr::wlan
