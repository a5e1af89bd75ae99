// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffered_block.h"

#include <phy/frontend/sample_window.h>

#include <deque>

namespace gr::wlan {

/// A stage that passes samples on at the same indices, once it has seen enough of what follows
/// them.
class sample_stage : public buffered_block
{
protected:
    /// Unless `reads_frames`, frame tags pass like any other.
    explicit sample_stage(bool reads_frames);

    /// Works on d_samples and d_waiting, and returns the index before which samples, tags and
    /// metric are final. After the stream's end, zeros follow it.
    virtual std::int64_t advance() = 0;
    virtual void append(const phy::sample* samples, int count) { d_samples.append(samples, count); }

    void reset() override;
    void end_of_input() override;

    void add_frame_tag(std::int64_t start, const pmt::pmt_t& dict);
    /// Whether the metric's port is connected.
    bool wants_metric() const;
    void set_metric(std::int64_t first, const std::vector<float>& values);
    /// The start of the first waiting frame, or else of the first that may still come.
    std::int64_t next_start() const;
    /// Takes the first waiting frame, if its preamble is all there.
    std::optional<tagged_frame> next_preamble();

    phy::sample_window d_samples;
    std::deque<tagged_frame> d_waiting;

private:
    void take_tag(const gr::tag_t& tag) final;
    int take(const gr_vector_const_void_star& in, int count) final;
    bool holds_output() const final { return d_written < d_ready; }
    int give(const gr_vector_void_star& out, int room) final;

    bool d_reads_frames;
    std::int64_t d_written = 0, d_ready = 0;
    std::multimap<std::int64_t, gr::tag_t> d_tags;
    std::vector<float> d_metric; ///< from d_written on
};

/// Where the frame that is tagged at item `index` starts. Only the tag knows if that is before 0.
std::int64_t start_of(const phy::frame_tag& tag, std::int64_t index);

} // namespace gr::wlan
