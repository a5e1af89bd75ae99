// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The habits of real radios and their drivers, as the drivers' source shows them.

#include <SoapySDR/Types.hpp>

#include <cmath>
#include <map>

struct profile {
    std::string banner; ///< written to standard error on opening
    std::string model;
    size_t channels = 2;
    std::vector<std::string> antennas = { "RX", "RX2" };
    std::vector<std::string> gain_stages = { "LNA" };
    std::vector<std::string> stream_args;
    SoapySDR::Range tuning = { 70e6, 6e9 };
    SoapySDR::RangeList filters = { { 1e6, 56e6 } };
    double really_tunes_to_hz = INFINITY; ///< above this it ignores the call
    double link_sps = INFINITY;
    size_t transfer_samples = 65536;
    bool has_clock = false;
    bool clock_restarts = false; ///< with each stream
    bool reports_overflows = true;
    bool keeps_buffers = false;       ///< so a new stream begins with what the last one left
    bool gain_needs_band = false;     ///< a retune to another band spoils the gain
    bool shares_tuner = false;        ///< so that tuning one channel tunes both
    bool pair_lacks_metadata = false; ///< two channels come without time or overflows
    bool pair_needs_start_time = false;
    double fastest_pair_sps = INFINITY;
};

inline profile pluto()
{
    profile radio;
    radio.banner = "[INFO] Opening PlutoSDR #0 usb:1.2.5...";
    radio.channels = 1;
    radio.antennas = { "A_BALANCED" };
    radio.gain_stages = { "PGA" };
    radio.filters = { { 1e6, 1e6 }, { 5e6, 5e6 }, { 10e6, 10e6 } };
    radio.really_tunes_to_hz = 3.8e9;
    radio.link_sps = 5e6;
    radio.transfer_samples = 524288;
    radio.reports_overflows = false;
    return radio;
}

inline profile lime()
{
    profile radio;
    radio.banner = "[INFO] Make connection: 'LimeSDR-USB [USB 3.0]'";
    radio.antennas = { "LNAL", "NONE", "LNAH", "LNAW" };
    radio.gain_stages = { "TIA", "LNA", "PGA" };
    radio.stream_args = { "bufferLength", "latency", "skipCal" };
    radio.tuning = { 0, 3.8e9 };
    radio.transfer_samples = 4080;
    radio.has_clock = radio.clock_restarts = radio.shares_tuner = true;
    radio.reports_overflows = false;
    return radio;
}

inline profile bladerf()
{
    profile radio;
    radio.banner = "[INFO] bladerf_open_with_devinfo()";
    radio.antennas = { "RX" };
    radio.gain_stages = { "full" };
    radio.stream_args = { "buffers", "buflen", "transfers" };
    radio.transfer_samples = 4096;
    radio.has_clock = radio.gain_needs_band = true;
    radio.shares_tuner = radio.pair_lacks_metadata = true;
    return radio;
}

inline profile b200()
{
    profile radio;
    radio.banner = "\x1b[32m[INFO] [B200] \x1b[0mOperating over USB 3.";
    radio.antennas = { "RX2", "TX/RX" };
    radio.gain_stages = { "PGA" };
    radio.stream_args = { "spp" };
    radio.transfer_samples = 2040;
    radio.has_clock = radio.keeps_buffers = radio.pair_needs_start_time = true;
    radio.model = "B210";
    radio.fastest_pair_sps = 30.72e6;
    return radio;
}

/// By the name of the driver.
inline const std::map<std::string, profile> profiles = {
    { "replay", {} },         { "plutosdr", pluto() }, { "lime", lime() },
    { "bladerf", bladerf() }, { "uhd", b200() },
};
