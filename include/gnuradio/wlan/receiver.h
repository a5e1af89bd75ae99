// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wlan/stage.h>

#include <optional>
#include <vector>

namespace gr::wlan {

/// All the stages in one block, with retries.
///
/// Samples in, PDUs out on port "frames". Reads rx_time and rx_freq tags. It waits while a
/// subscriber is far behind.
///
/// `effort` is "fast", "budget" or "best". `keep_bad` also publishes frames whose FCS fails.
/// `methods` maps stages to their methods. `pdu_style` is "wlan" or "ieee802_11".
///
/// The input is centred on `frequency_hz`, and its rate is `sample_rate_hz`, or else the bandwidth.
/// `offsets_hz` or `channels_hz` name channels in it, by their offsets or by their frequencies.
/// With neither, it receives every channel that is heard.
///
/// `listen_for` holds "dsss" (802.11b), "ofdm" (all the others) or both. By default it is both, but
/// no DSSS where the frequency is outside 2.4 GHz, and no OFDM below 18 Msps.
///
/// With `antennas` at 2 it has two inputs, from one radio. Tags are read on the first input.
///
/// Without `corrections`, DC, spurs and I/Q imbalance are left in the samples.
///
/// `threads` spreads the work over that many cores. The frames are the same for any number.
///
/// Port "points", if it is connected, has a PDU of equalized points for each payload.
class WLAN_API receiver : public counting_block
{
public:
    using sptr = std::shared_ptr<receiver>;
    static sptr make(double bandwidth_hz = 20e6,
                     std::optional<double> frequency_hz = std::nullopt,
                     const std::string& effort = "budget",
                     bool keep_bad = false,
                     const std::map<std::string, std::string>& methods = {},
                     const std::string& pdu_style = "wlan",
                     std::optional<double> sample_rate_hz = std::nullopt,
                     const std::vector<double>& offsets_hz = {},
                     const std::vector<double>& channels_hz = {},
                     const std::vector<std::string>& listen_for = {},
                     int antennas = 1,
                     bool corrections = true,
                     int threads = 1);

    virtual void set_bandwidth_hz(double bandwidth_hz) = 0;
    virtual void set_frequency_hz(std::optional<double> frequency_hz) = 0;
    virtual void set_effort(const std::string& effort) = 0;
    virtual void set_keep_bad(bool keep_bad) = 0;
    virtual void set_method(const std::string& stage, const std::string& method) = 0;
    /// All at once, as one alone may not fit the others. Frames that are on the air are lost.
    virtual void set_tuning(double bandwidth_hz,
                            std::optional<double> sample_rate_hz,
                            const std::vector<double>& offsets_hz,
                            const std::vector<double>& channels_hz) = 0;
};

} // namespace gr::wlan
