// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/decoder.h"
#include "phy/ofdm/frame_grids.h"
#include "remodulate.h"

#include <functional>

namespace gr::wlan::phy {

/// The information in the soft bits, over what this code needs.
float chance_of(const frame_grids& grids, const placed_field& data);

/// Whether the carriers of a frame's last quarter lie further from any point than its noise
/// explains.
bool drifts_from_estimate(const frame_grids& grids, const placed_field& data);

/// Marks the MPDUs that are good, and were not `before`.
void mark_rescued(const std::vector<mpdu_span>& before, psdu& payload);

/// The steps of a retry that work on bits. `last` has decoded `grids` into `payload` before. Each
/// step keeps the MPDUs that were good, and takes its work, in steps of a trellis, off `credit`.
class redecoder
{
public:
    /// From soft bits that have changed.
    void decode(const frame_grids& grids, decoder& last, psdu& payload, double& credit);

    /// In rounds, gives `refit` the points that the decoded bits make, for it to set better soft
    /// bits, and decodes those. Then tries the next-best paths. Returns whether all is good.
    bool iterate(const std::function<void(const symbol_grid&)>& refit,
                 const frame_grids& grids,
                 decoder& last,
                 psdu& payload,
                 double& credit);

private:
    psdu d_next;
    bytes d_code_bits;
    remodulator d_remodulator;
};

} // namespace gr::wlan::phy
