// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/framer.h>

#include "mark_reader.h"
#include "ports.h"
#include "sample_stage.h"
#include "with_method.h"

#include <phy/ofdm/sync/framer.h>
#include <phy/ofdm/sync/turned_stream.h>
#include <phy/receiver.h>

namespace gr::wlan {
namespace {

class framer_impl : public with_method<framer, phy::symbol_cutter>, public buffered_block
{
public:
    framer_impl(std::optional<double> frequency_hz, const std::string& method)
        : gr::block("wlan_framer", ports::samples(), ports::symbols()),
          with_method(tag_part::framing, method),
          d_frequency_hz(phy::checked_frequency(frequency_hz)),
          d_stream(std::make_unique<stream>(d_frequency_hz, d_tally))
    {
        buffer_outputs(ports::buffered_symbols);
    }

    void set_frequency_hz(std::optional<double> frequency_hz) override
    {
        const gr::thread::scoped_lock guard(d_setlock);
        d_frequency_hz = phy::checked_frequency(frequency_hz);
        d_stream->frames.set_frequency(d_frequency_hz);
    }

    std::map<std::string, std::int64_t> counts() override
    {
        return tally_of({ "bad_header", "overlapped", "interrupted", "gap", "truncated" });
    }

private:
    struct stream {
        stream(std::optional<double> frequency_hz, phy::counts& tally) : frames(frequency_hz, tally)
        {
        }
        phy::framer frames;
        phy::turned_stream source;
        std::map<std::int64_t, dict_entries> dicts; ///< by start
        mark_reader marks;
    };

    void reset() override { d_stream = std::make_unique<stream>(d_frequency_hz, d_tally); }

    void take_tag(const gr::tag_t& tag) override
    {
        if (tag.key != frame_tag_key()) {
            if (const auto mark = d_stream->marks.read(tag, taken(), d_bandwidth_hz))
                d_stream->frames.mark(*mark);
        } else if (std::optional<tagged_frame> parsed = parse(tag.value, false)) {
            phy::frame_tag& frame = parsed->tag;
            auto& dicts = d_stream->dicts;
            frame.start_sample = start_of(frame, taken());
            if (dicts.lower_bound(frame.start_sample) != dicts.end()) {
                reject("another frame starts on the same sample");
                return;
            }
            d_bandwidth_hz = frame.bandwidth_hz;
            dicts.emplace(frame.start_sample, std::move(parsed->dict));
            d_stream->source.add(frame);
            d_stream->frames.add(std::move(frame));
        }
    }

    int take(const gr_vector_const_void_star& in, int count) override
    {
        count = std::min(count, 8192);
        d_stream->source.samples.append(static_cast<const phy::sample*>(in[0]), count);
        cut_next();
        return count;
    }

    void end_of_input() override
    {
        d_stream->frames.end_stream(taken());
        d_stream->source.samples.append_zeros(phy::framer::flush_samples);
        cut_next();
    }

    void cut_next()
    {
        phy::turned_stream& source = d_stream->source;
        auto& dicts = d_stream->dicts;
        phy::frame_tag tag;
        if (d_stream->frames.next(source, *d_method, source.samples.end(), tag, d_symbols)) {
            if (!tag.wide_layout.empty() && tag.wide_layout[0].channels() == 1)
                phy::add_unsupported(tag.header, "HE (802.11ax); the Receiver block decodes it");
            else if (!tag.wide_layout.empty())
                phy::add_unsupported(tag.header,
                                     phy::width_in_mhz(tag) +
                                         " MHz wide; the Receiver block decodes it from " +
                                         phy::width_in_mhz(tag) + " Msps");
            d_tag.key = frame_tag_key();
            d_tag.value = with_results(dicts.at(tag.start_sample), tag);
            d_left = d_symbols.symbols();
        }
        const std::int64_t oldest = d_stream->frames.oldest_needed(source.samples.end());
        source.drop_before(oldest);
        dicts.erase(dicts.begin(), dicts.lower_bound(oldest));
    }

    bool holds_output() const override { return d_left > 0; }

    int give(const gr_vector_void_star& out, int room) override
    {
        int given = 0;
        while (given < room && d_left > 0) {
            if (d_left == d_symbols.symbols())
                give_tag(given, d_tag);
            const int count = std::min(room - given, d_left);
            ports::interleave(&d_symbols[d_symbols.symbols() - d_left], count,
                              static_cast<char*>(out[0]) + given * ports::symbol_size);
            given += count;
            if ((d_left -= count) == 0)
                cut_next();
        }
        return given;
    }

    std::optional<double> d_frequency_hz;
    double d_bandwidth_hz = 20e6;
    std::unique_ptr<stream> d_stream;
    phy::grid<phy::symbol> d_symbols;
    gr::tag_t d_tag;
    int d_left = 0;
};

} // namespace

framer::sptr framer::make(std::optional<double> frequency_hz, const std::string& method)
{
    return gnuradio::make_block_sptr<framer_impl>(frequency_hz, method);
}

} // namespace gr::wlan
