// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffered_block.h"

namespace gr::wlan {

/// A stage that collects a whole frame, of any length, works on it, and passes it on. What a port
/// carries follows from its place and its item size: symbols or soft rows first, then weights.
class frame_stage : public buffered_block
{
protected:
    frame_stage();

    /// Works on the frame below, and returns its tag's dictionary for the next stage.
    virtual pmt::pmt_t process(const dict_entries& dict) = 0;

    void reset() override { d_missing = 0; }
    void end_of_input() override;

    phy::frame_tag d_tag;
    phy::grid<phy::symbol> d_symbols;
    phy::grid<phy::carrier_values> d_weights;
    phy::soft_grid d_soft;

private:
    int soft_rows() const { return static_cast<int>(d_soft.size()); }
    void take_tag(const gr::tag_t& tag) final;
    int take(const gr_vector_const_void_star& in, int count) final;
    bool holds_output() const final { return d_left > 0; }
    int give(const gr_vector_void_star& out, int room) final;

    bool d_rows_in, d_rows_out;
    dict_entries d_entries; ///< as the tag came
    pmt::pmt_t d_dict;      ///< as it goes on
    int d_missing = 0;      ///< items still to collect
    int d_left = 0;         ///< items still to give
};

} // namespace gr::wlan
