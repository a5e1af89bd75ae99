// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/wlan/nco.h>

#include "ports.h"
#include "sample_stage.h"
#include "with_method.h"

#include <algorithm>

namespace gr::wlan {
namespace {

class nco_impl : public with_method<nco, phy::nco>, public sample_stage
{
public:
    explicit nco_impl(const std::string& method)
        : gr::block("wlan_nco", ports::samples(), ports::samples()),
          with_method(tag_part::nco, method),
          sample_stage(true)
    {
    }

    std::map<std::string, std::int64_t> counts() override { return tally_of({}); }

private:
    void reset() override
    {
        sample_stage::reset();
        d_current.reset();
    }

    void append(const phy::sample* samples, int count) override
    {
        for (; !d_waiting.empty(); d_waiting.pop_front()) {
            d_current = d_waiting.front().tag;
            d_current->nco_hz = d_current->cfo_hz;
            add_frame_tag(d_current->start_sample,
                          with_results(d_waiting.front().dict, *d_current));
            if (d_method)
                d_oscillator = std::move(d_method); // a new method waits for a new frame
        }
        if (d_current)
            rotate(*d_current, samples, count);
        else
            d_samples.append(samples, count);
    }

    void rotate(const phy::frame_tag& tag, const phy::sample* in, int count)
    {
        constexpr int step = phy::nco::block;
        std::int64_t offset = d_samples.end() - tag.start_sample;
        phy::sample* out = d_samples.extend(count);
        while (count > 0) {
            const auto skipped = static_cast<int>(offset % step);
            int done = count / step * step;
            if (skipped == 0 && done > 0) {
                d_oscillator->rotate(tag, offset, done, in, out);
            } else {
                done = std::min(count, step - skipped);
                std::array<phy::sample, step> padded{}, turned;
                std::copy_n(in, done, &padded[skipped]);
                d_oscillator->rotate(tag, offset - skipped, step, padded.data(), turned.data());
                std::copy_n(&turned[skipped], done, out);
            }
            in += done;
            out += done;
            offset += done;
            count -= done;
        }
    }

    std::int64_t advance() override { return d_samples.end(); }

    std::optional<phy::frame_tag> d_current;
    std::unique_ptr<phy::nco> d_oscillator;
};

} // namespace

nco::sptr nco::make(const std::string& method)
{
    return gnuradio::make_block_sptr<nco_impl>(method);
}

} // namespace gr::wlan
