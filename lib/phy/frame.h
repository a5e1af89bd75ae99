// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "types.h"

#include <memory>
#include <optional>
#include <string>

namespace gr::wlan::phy {

/// A channel's gains as [antenna][space-time stream][carrier].
using channel_matrix = std::vector<std::vector<std::vector<sample>>>;

struct insides;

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

    std::optional<std::string> he_format;
    std::optional<int> bss_color;
    std::optional<bool> uplink;
    std::optional<int> txop_us;
    std::optional<int> spatial_reuse;
    std::optional<bool> beam_change;
    std::optional<bool> dcm;
    std::optional<int> guard_ns;
    std::optional<int> ltf_size;
    std::optional<int> ltf_symbols;
    std::optional<int> midamble_period;
    std::optional<int> padding_factor;
    std::optional<bool> ldpc_extra_segment;
    std::optional<bool> pe_disambiguity;
    std::optional<int> station_id;
    std::optional<int> ru_tones;
    std::optional<int> ru_index;
    std::optional<std::vector<std::int16_t>> ru_allocation;
    std::optional<bool> center_ru;
    std::optional<int> puncturing;
    std::optional<int> sig_b_mcs;
    std::optional<bool> sig_b_dcm;
    std::optional<int> sig_b_symbols;
    std::optional<int> mu_mimo_users;
    // With two antennas.
    std::optional<std::vector<float>> antenna_snr_db;
    std::optional<std::vector<float>> antenna_power_dbfs;
    std::optional<channel_matrix> csi_matrix;

    /// Private, and no field. The MPDUs of a payload share it, if an observer has asked.
    std::shared_ptr<const phy::insides> insides;
};

/// Calls `visit(name, member pointer, meaning)` for each field. The PDU's metadata, the Python
/// object and the JSON line are all made from this list.
template <typename visitor>
void for_each_frame_field(visitor&& visit)
{
    visit("start_sample", &frame::start_sample, "Index of the preamble's first sample.");
    visit("time_s", &frame::time_s, "Time of that sample, from the sample count.");
    visit("duration_s", &frame::duration_s, "Time on the air.");
    visit("format", &frame::format, "'dsss', 'non-ht', 'ht', 'vht', 'he' or 'eht'.");
    visit("rate_mbps", &frame::rate_mbps, "Data rate at this bandwidth.");
    visit("length", &frame::length, "Bytes in the MPDU, or in an unsupported HT frame's PSDU.");
    visit("fcs_ok", &frame::fcs_ok, "Whether the frame check sequence holds.");
    visit("rescued", &frame::rescued, "Whether it took a retry.");
    visit("found_by", &frame::found_by,
          "'subtraction' or 'excision', if it lay under another signal.");
    visit("snr_db", &frame::snr_db, "Signal power over the noise power in the whole bandwidth.");
    visit("power_dbfs", &frame::power_dbfs, "Mean power of the preamble's training; 1 is 0 dB.");
    visit("antenna_snr_db", &frame::antenna_snr_db,
          "The SNR on each of two antennas. snr_db is that of both together.");
    visit("antenna_power_dbfs", &frame::antenna_power_dbfs,
          "The power on each. power_dbfs is that of the one with the better SNR.");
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
    visit("beamformed", &frame::beamformed, "Whether a VHT or HE frame says that it is steered.");
    visit("group_id", &frame::group_id,
          "VHT: 0 to an access point, 63 to a station, else a group.");
    visit("partial_aid", &frame::partial_aid, "VHT: nine bits that hint at the receiver.");
    visit("he_format", &frame::he_format, "'su', 'er-su', 'mu' or 'tb' (trigger-based).");
    visit("bss_color", &frame::bss_color, "From HE on: six bits that tell networks apart.");
    visit("uplink", &frame::uplink, "From HE on: whether it is sent to an access point.");
    visit("txop_us", &frame::txop_us, "From HE on: how long the air stays reserved, if it says.");
    visit("spatial_reuse", &frame::spatial_reuse, "HE: four bits, or four such fields in 'tb'.");
    visit("beam_change", &frame::beam_change, "HE: whether steering changes after the header.");
    visit("dcm", &frame::dcm, "HE: whether each point is sent on two carriers.");
    visit("guard_ns", &frame::guard_ns, "HE: the guard interval, 800, 1600 or 3200.");
    visit("ltf_size", &frame::ltf_size, "HE: a training symbol's length, 1, 2 or 4 times 3.2 us.");
    visit("ltf_symbols", &frame::ltf_symbols, "HE: how many of those there are.");
    visit("midamble_period", &frame::midamble_period, "HE: 10 or 20 symbols, if it has midambles.");
    visit("padding_factor", &frame::padding_factor, "HE: the last symbol's quarters in use.");
    visit("ldpc_extra_segment", &frame::ldpc_extra_segment, "HE: whether LDPC added one of those.");
    visit("pe_disambiguity", &frame::pe_disambiguity,
          "HE: whether SIGNAL's length has room for a symbol more.");
    visit("station_id", &frame::station_id, "HE MU: the user's association ID.");
    visit("ru_tones", &frame::ru_tones, "HE: the size of the resource unit, 26 to 996.");
    visit("ru_index", &frame::ru_index, "HE: its place among those of that size; 1 is lowest.");
    visit("mu_mimo_users", &frame::mu_mimo_users, "HE MU: how many share that unit, if several.");
    visit("ru_allocation", &frame::ru_allocation,
          "HE MU: SIG-B's code for each 20 MHz, lowest first; -1 if damaged.");
    visit("center_ru", &frame::center_ru, "HE MU: whether the 26 tones amid 80 MHz are in use.");
    visit("puncturing", &frame::puncturing,
          "HE MU: 0 for none, 1 if the secondary 20 MHz is left out, 2 if others are.");
    visit("sig_b_mcs", &frame::sig_b_mcs, "HE MU: the MCS of SIG-B.");
    visit("sig_b_dcm", &frame::sig_b_dcm, "HE MU: whether SIG-B has DCM.");
    visit("sig_b_symbols", &frame::sig_b_symbols, "HE MU: the length of SIG-B.");
    visit("ampdu_index", &frame::ampdu_index, "Place in the aggregate at start_sample, from 0.");
    visit("ampdu_last", &frame::ampdu_last, "Whether no MPDU follows in the aggregate.");
    visit("unsupported", &frame::unsupported, "Why the payload is not decoded.");
    visit("mpdu", &frame::mpdu, "The MAC frame, FCS included.");
    visit("csi", &frame::csi, "Channel gain on each used carrier, from the lowest up.");
    visit("csi_carriers", &frame::csi_carriers,
          "The numbers of those carriers; HE's are four times as close.");
    visit("csi_matrix", &frame::csi_matrix,
          "With two antennas, the gains as [antenna, stream, carrier]. csi is [0, 0].");
}

} // namespace gr::wlan::phy
