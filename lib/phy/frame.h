// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "types.h"

#include <optional>
#include <string>

namespace gr::wlan::phy {

/// One received MPDU, or the header of a frame whose payload we do not decode.
struct frame {
    std::int64_t start_sample = 0;
    double time_s = 0;
    double duration_s = 0;
    std::string format = "non-ht";
    std::optional<double> rate_mbps;
    int length = 0;
    bool fcs_ok = false;
    bool rescued = false;
    float snr_db = 0;
    float power_dbfs = 0;
    float evm_db = 0;
    float cfo_hz = 0;
    float clock_ppm = 0;
    std::optional<int> scrambler_seed;
    double bandwidth_hz = 20e6;
    std::optional<double> frequency_hz;
    std::optional<int> mcs;
    std::optional<bool> short_gi;
    std::optional<int> streams;
    std::optional<int> width_mhz;
    std::optional<bool> ldpc;
    std::optional<bool> stbc;
    std::optional<int> ampdu_index;
    std::optional<bool> ampdu_last;
    std::optional<std::string> unsupported;
    bytes mpdu;
    std::vector<sample> csi;
    std::optional<double> offset_hz;
    std::optional<bool> greenfield;
    std::optional<int> extension_streams;
    std::optional<bool> beamformed;
    std::optional<int> group_id;
    std::optional<int> partial_aid;
    /// Left out where they are all from -size / 2 to size / 2 but 0, as in 20 MHz.
    std::optional<std::vector<std::int16_t>> csi_carriers;
    std::optional<bool> short_preamble;
    std::optional<std::string> found_by;
};

/// Calls `visit(name, member pointer, meaning)` for each field. The PDU's metadata, the Python
/// object and the JSON line are all made from this list.
template <typename visitor>
void for_each_frame_field(visitor&& visit)
{
    visit("start_sample", &frame::start_sample, "Index of the preamble's first sample.");
    visit("time_s", &frame::time_s, "Time of that sample, from the sample count.");
    visit("duration_s", &frame::duration_s, "Time on the air.");
    visit("format", &frame::format, "'dsss', 'non-ht', 'ht', 'vht' or 'he'.");
    visit("rate_mbps", &frame::rate_mbps, "Data rate at this bandwidth.");
    visit("length", &frame::length, "Bytes in the MPDU, or in an unsupported HT frame's PSDU.");
    visit("fcs_ok", &frame::fcs_ok, "Whether the frame check sequence holds.");
    visit("rescued", &frame::rescued, "Whether it took a retry.");
    visit("found_by", &frame::found_by,
          "'subtraction' or 'excision', if it lay under another signal.");
    visit("snr_db", &frame::snr_db, "Signal power over the noise power in the whole bandwidth.");
    visit("power_dbfs", &frame::power_dbfs, "Mean power of the preamble's training; 1 is 0 dB.");
    visit("evm_db", &frame::evm_db, "Mean squared distance to the nearest constellation point.");
    visit("cfo_hz", &frame::cfo_hz, "Carrier offset; positive if the sender is above us.");
    visit("clock_ppm", &frame::clock_ppm, "Sample clock error; positive if the sender is fast.");
    visit("scrambler_seed", &frame::scrambler_seed, "The scrambler's first state.");
    visit("bandwidth_hz", &frame::bandwidth_hz,
          "Width of a channel, which a wide frame has 2 or 4 of.");
    visit("frequency_hz", &frame::frequency_hz, "Centre frequency, where known.");
    visit("offset_hz", &frame::offset_hz, "The channel's centre less the input's, if cut from it.");
    visit("short_preamble", &frame::short_preamble, "Whether a DSSS frame has the short one.");
    visit("mcs", &frame::mcs, "Modulation and coding scheme, from HT on.");
    visit("short_gi", &frame::short_gi, "Whether the guard interval is the short one.");
    visit("streams", &frame::streams, "Spatial streams.");
    visit("width_mhz", &frame::width_mhz, "Channel width that the header names.");
    visit("ldpc", &frame::ldpc, "Whether the payload is LDPC coded.");
    visit("stbc", &frame::stbc, "Whether the payload is space-time block coded.");
    visit("greenfield", &frame::greenfield, "Whether an HT frame lacks the legacy preamble.");
    visit("extension_streams", &frame::extension_streams, "Streams that HT only sounds.");
    visit("beamformed", &frame::beamformed, "Whether a VHT frame says that it is steered.");
    visit("group_id", &frame::group_id,
          "VHT: 0 to an access point, 63 to a station, else a group.");
    visit("partial_aid", &frame::partial_aid, "VHT: nine bits that hint at the receiver.");
    visit("ampdu_index", &frame::ampdu_index, "Place in the aggregate at start_sample, from 0.");
    visit("ampdu_last", &frame::ampdu_last, "Whether no MPDU follows in the aggregate.");
    visit("unsupported", &frame::unsupported, "Why the payload is not decoded.");
    visit("mpdu", &frame::mpdu, "The MAC frame, FCS included.");
    visit("csi", &frame::csi, "Channel gain on each used carrier, from the lowest up.");
    visit("csi_carriers", &frame::csi_carriers, "The numbers of those carriers.");
}

} // namespace gr::wlan::phy
