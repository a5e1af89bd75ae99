// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame.h"

namespace gr::wlan::phy {

/// What a frame's header symbols say.
struct frame_header {
    std::string format = "non-ht"; ///< or "ht", "vht", "he", "eht"
    int psdu_length = 0;
    int duration_samples = 0;
    std::optional<double> rate_mbps;
    std::optional<int> mcs;
    std::optional<bool> short_gi;
    std::optional<int> streams;
    std::optional<int> width_mhz;
    std::optional<bool> ldpc;
    std::optional<bool> stbc;
    std::optional<bool> greenfield;
    std::optional<int> extension_streams;
    std::optional<bool> beamformed;
    std::optional<int> group_id;
    std::optional<int> partial_aid;
    std::optional<std::string> he_format;
    std::optional<std::int64_t> sig_a; ///< the bits of HE-SIG-A or U-SIG, which describe() reads
    bool aggregate = false;
    bool smoothing = true; ///< whether the channel estimate may be smoothed over carriers
    /// Why the payload is not decoded. The layout then has no data field.
    std::optional<std::string> unsupported;
};

/// Calls `visit(name, member)` for each field, and gives the member of the frame record too if it
/// goes there. The tag and the record are both filled from this list.
template <typename visitor>
void for_each_header_field(visitor&& visit)
{
    visit("format", &frame_header::format, &frame::format);
    visit("psdu_length", &frame_header::psdu_length, &frame::length);
    visit("duration_samples", &frame_header::duration_samples);
    visit("rate_mbps", &frame_header::rate_mbps, &frame::rate_mbps);
    visit("mcs", &frame_header::mcs, &frame::mcs);
    visit("short_gi", &frame_header::short_gi, &frame::short_gi);
    visit("streams", &frame_header::streams, &frame::streams);
    visit("width_mhz", &frame_header::width_mhz, &frame::width_mhz);
    visit("ldpc", &frame_header::ldpc, &frame::ldpc);
    visit("stbc", &frame_header::stbc, &frame::stbc);
    visit("greenfield", &frame_header::greenfield, &frame::greenfield);
    visit("extension_streams", &frame_header::extension_streams, &frame::extension_streams);
    visit("beamformed", &frame_header::beamformed, &frame::beamformed);
    visit("group_id", &frame_header::group_id, &frame::group_id);
    visit("partial_aid", &frame_header::partial_aid, &frame::partial_aid);
    visit("he_format", &frame_header::he_format, &frame::he_format);
    visit("sig_a", &frame_header::sig_a);
    visit("aggregate", &frame_header::aggregate);
    visit("smoothing", &frame_header::smoothing);
    visit("unsupported", &frame_header::unsupported, &frame::unsupported);
}

} // namespace gr::wlan::phy
