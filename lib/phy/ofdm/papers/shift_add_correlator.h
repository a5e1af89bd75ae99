// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "adder_graph.h"

namespace gr::wlan::phy {

/// Each part of `waveform` times `scale`, rounded to a multiple of `step` and held within 1. A step
/// of 0 leaves the waveform as it is.
std::vector<sample> rounded_taps(std::vector<sample> waveform, float scale, float step);

/// out[n] = the sum of conj(taps[i]) * in[n - (size - 1) + i], in transposed form. One shared stage
/// makes each multiple of the input that the taps need from shifts and additions; a tap only picks
/// one, negates it or not, and adds it. `part` is float, or `word`, whose shifts round down.
template <typename part>
class shift_add_correlator
{
public:
    /// Throws as adder_graph does. With `exact`, the taps are multiplied by.
    explicit shift_add_correlator(const std::vector<sample>& taps, bool exact = false);

    iq<part> push(iq<part> x);

private:
    adder_graph d_graph;
    std::vector<iq<part>> d_products; ///< for each choice of the graph, from the lowest on
    std::vector<iq<part>> d_sums;
};

} // namespace gr::wlan::phy
