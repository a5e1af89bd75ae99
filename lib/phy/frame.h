// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "types.h"

#include <memory>
#include <optional>
#include <string>

namespace gr::wlan::phy {

/// A channel's gains as [antenna][space-time stream][subcarrier].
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
    /// Absent if they run from -csi.size() / 2 to csi.size() / 2 without 0, as in 20 MHz.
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

    /// Private: the library's own use, and not one of the frame's fields.
    std::shared_ptr<const phy::insides> insides;
};

/// Calls `visit(name, member pointer, meaning)` for each field. The PDU's metadata, the Python
/// object and the JSON line are all made from this list.
template <typename visitor>
void for_each_frame_field(visitor&& visit)
{
    visit("start_sample", &frame::start_sample, "Index of the preamble's first sample.");
    visit("time_s", &frame::time_s, "Time of that sample, from the sample count.");
    visit("duration_s", &frame::duration_s, "Airtime of the PPDU.");
    visit("format", &frame::format, "'dsss', 'non-ht', 'ht', 'vht', 'he' or 'eht'.");
    visit("rate_mbps", &frame::rate_mbps, "Data rate at this bandwidth.");
    visit("length", &frame::length, "Bytes in the MPDU, or in an unsupported HT frame's PSDU.");
    visit("fcs_ok", &frame::fcs_ok, "Whether the frame check sequence holds.");
    visit("rescued", &frame::rescued, "Whether it was decoded on a retry.");
    visit("found_by", &frame::found_by,
          "'subtraction' or 'excision', if a second pass found it under another signal.");
    visit("snr_db", &frame::snr_db, "Signal power over the noise power in the whole bandwidth.");
    visit("power_dbfs", &frame::power_dbfs,
          "Mean power of the L-LTF or the DSSS preamble, in dBFS.");
    visit("antenna_snr_db", &frame::antenna_snr_db,
          "SNR at each of two antennas. snr_db is the combined SNR.");
    visit("antenna_power_dbfs", &frame::antenna_power_dbfs,
          "Power at each of two antennas. power_dbfs is that of the antenna with the better SNR.");
    visit("evm_db", &frame::evm_db, "EVM against the nearest constellation points.");
    visit("cfo_hz", &frame::cfo_hz, "Carrier frequency offset; positive if the sender is high.");
    visit("clock_ppm", &frame::clock_ppm, "Sample clock offset; positive if the sender is fast.");
    visit("scrambler_seed", &frame::scrambler_seed, "The scrambler's initial state.");
    visit("bandwidth_hz", &frame::bandwidth_hz,
          "Channel bandwidth. A 40 or 80 MHz frame spans 2 or 4 such channels.");
    visit("frequency_hz", &frame::frequency_hz, "Centre frequency, where known.");
    visit("offset_hz", &frame::offset_hz,
          "The channel's offset from the input's centre, if it was channelized.");
    visit("short_preamble", &frame::short_preamble, "DSSS: whether the preamble is short.");
    visit("mcs", &frame::mcs, "Modulation and coding scheme, from HT on.");
    visit("short_gi", &frame::short_gi, "Whether the guard interval is short.");
    visit("streams", &frame::streams, "Spatial streams.");
    visit("width_mhz", &frame::width_mhz, "Channel width that the header signals.");
    visit("ldpc", &frame::ldpc, "Whether the payload is LDPC coded.");
    visit("stbc", &frame::stbc, "Whether the payload is space-time block coded.");
    visit("greenfield", &frame::greenfield, "HT: whether the preamble is greenfield.");
    visit("extension_streams", &frame::extension_streams, "HT: extension spatial streams (Ness).");
    visit("beamformed", &frame::beamformed, "VHT, HE: the header's Beamformed bit.");
    visit("group_id", &frame::group_id,
          "VHT: 0 to an access point, 63 to a station, else an MU-MIMO group.");
    visit("partial_aid", &frame::partial_aid, "VHT: the recipient's partial association ID.");
    visit("he_format", &frame::he_format, "'su', 'er-su', 'mu' or 'tb' (trigger-based).");
    visit("bss_color", &frame::bss_color, "HE, EHT: the BSS color.");
    visit("uplink", &frame::uplink, "HE, EHT: whether it is sent to an access point.");
    visit("txop_us", &frame::txop_us, "HE, EHT: the remaining TXOP duration, if signalled.");
    visit("spatial_reuse", &frame::spatial_reuse, "HE: the Spatial Reuse field; 'tb' has four.");
    visit("beam_change", &frame::beam_change, "HE: whether the beamforming changes at HE-STF.");
    visit("dcm", &frame::dcm, "HE: whether dual carrier modulation is used.");
    visit("guard_ns", &frame::guard_ns, "HE: the guard interval, 800, 1600 or 3200.");
    visit("ltf_size", &frame::ltf_size, "HE: the HE-LTF size, 1x, 2x or 4x.");
    visit("ltf_symbols", &frame::ltf_symbols, "HE: the number of HE-LTF symbols.");
    visit("midamble_period", &frame::midamble_period,
          "HE: data symbols between midambles, 10 or 20.");
    visit("padding_factor", &frame::padding_factor, "HE: the pre-FEC padding factor, 1 to 4.");
    visit("ldpc_extra_segment", &frame::ldpc_extra_segment,
          "HE: the LDPC Extra Symbol Segment bit.");
    visit("pe_disambiguity", &frame::pe_disambiguity,
          "HE: the packet extension's disambiguity bit.");
    visit("station_id", &frame::station_id, "HE MU: the user's STA-ID.");
    visit("ru_tones", &frame::ru_tones, "HE: the resource unit's size, 26 to 996 tones.");
    visit("ru_index", &frame::ru_index, "HE: the RU's index among those of its size; 1 is lowest.");
    visit("mu_mimo_users", &frame::mu_mimo_users, "HE MU: MU-MIMO users in the RU, if several.");
    visit("ru_allocation", &frame::ru_allocation,
          "HE MU: the RU Allocation subfield of each 20 MHz, lowest first; -1 if damaged.");
    visit("center_ru", &frame::center_ru,
          "HE MU: whether the centre 26-tone RU of 80 MHz is in use.");
    visit("puncturing", &frame::puncturing,
          "HE MU: preamble puncturing; 0 none, 1 the secondary 20 MHz, 2 other parts.");
    visit("sig_b_mcs", &frame::sig_b_mcs, "HE MU: the MCS of HE-SIG-B.");
    visit("sig_b_dcm", &frame::sig_b_dcm, "HE MU: whether HE-SIG-B uses DCM.");
    visit("sig_b_symbols", &frame::sig_b_symbols, "HE MU: the number of HE-SIG-B symbols.");
    visit("ampdu_index", &frame::ampdu_index, "Index in the A-MPDU at start_sample, from 0.");
    visit("ampdu_last", &frame::ampdu_last, "Whether it is the A-MPDU's last MPDU.");
    visit("unsupported", &frame::unsupported, "Why the payload is not decoded.");
    visit("mpdu", &frame::mpdu, "The MAC frame, FCS included.");
    visit("csi", &frame::csi, "Channel estimate on each used subcarrier, from the lowest up.");
    visit("csi_carriers", &frame::csi_carriers,
          "The subcarrier indices of csi. HE's spacing is a quarter of the others'.");
    visit("csi_matrix", &frame::csi_matrix,
          "With two antennas, the CSI as [antenna, stream, subcarrier]. csi is [0, 0].");
}

} // namespace gr::wlan::phy
