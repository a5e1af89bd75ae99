// SPDX-License-Identifier: GPL-3.0-or-later

#include "receiver_options.h"

#include "phy/dsss/raster.h"
#include "phy/frontend/antennas.h"
#include "phy/frontend/channelizer.h"

#include <algorithm>
#include <cstdio>
#include <stdexcept>

namespace gr::wlan::phy {
namespace {

/// The input's rate over the bandwidth. Below this, the outer carriers of HT are lost.
constexpr double least_ofdm_ratio = 0.9;
/// More than any input has channels to keep busy, so a larger number is a mistake.
constexpr int most_threads = 256;

std::string in_millions(double hertz)
{
    char text[32];
    std::snprintf(text, sizeof text, "%.9g", hertz / 1e6);
    return text;
}

void check_listen_for(const receiver_options& options)
{
    for (const std::string& name : options.listen_for)
        if (name != "dsss" && name != "ofdm")
            throw std::invalid_argument("cannot listen for '" + name + "'; choose from dsss, ofdm");
    if (asks_for(options, "dsss") && options.bandwidth_hz != dsss::sample_rate_hz)
        throw std::invalid_argument("DSSS needs the bandwidth at 20 MHz, not " +
                                    in_millions(options.bandwidth_hz));
}

void check_rate_is_enough(const receiver_options& options, const std::string& rate)
{
    const double rate_hz = options.input_rate_hz();
    const bool wants_dsss =
        asks_for(options, "dsss") ||
        (may_receive_dsss(options) && dsss::may_be_in_band(options.frequency_hz, rate_hz));
    if (receives_ofdm(options) ||
        (wants_dsss && !asks_for(options, "ofdm") && rate_hz >= dsss::chip_rate_hz))
        return;
    const std::string for_dsss = "802.11b needs " + in_millions(dsss::chip_rate_hz) + " Msps";
    if (!allows(options, "ofdm"))
        throw std::invalid_argument(rate + " is too low: " + for_dsss);
    throw std::invalid_argument(rate + " is too far below the channel's " +
                                in_millions(options.bandwidth_hz) +
                                " MHz to hold its outer carriers, which need " +
                                in_millions(least_ofdm_ratio * options.bandwidth_hz) + " Msps" +
                                (wants_dsss ? "; " + for_dsss : ""));
}

} // namespace

bool asks_for(const receiver_options& options, const std::string& name)
{
    const std::vector<std::string>& names = options.listen_for;
    return std::find(names.begin(), names.end(), name) != names.end();
}

bool receives_ofdm(const receiver_options& options)
{
    return allows(options, "ofdm") && rate_ratio(options) >= least_ofdm_ratio;
}

bool may_receive_dsss(const receiver_options& options)
{
    return allows(options, "dsss") && options.bandwidth_hz == dsss::sample_rate_hz;
}

effort effort_named(const std::string& name)
{
    if (name == "fast")
        return effort::fast;
    if (name == "budget")
        return effort::budget;
    if (name == "best")
        return effort::best;
    throw std::invalid_argument("there is no effort '" + name +
                                "'; choose from fast, budget, best");
}

double checked_hertz(const char* name, double value)
{
    if (!(value > 0 && std::isfinite(value)))
        throw std::invalid_argument(std::string(name) +
                                    " must be a positive number of hertz, not " +
                                    std::to_string(value));
    return value;
}

std::optional<double> checked_frequency(std::optional<double> frequency_hz)
{
    if (frequency_hz)
        checked_hertz("frequency_hz", *frequency_hz);
    return frequency_hz;
}

void check_tuning(const receiver_options& options)
{
    const double bandwidth_hz = checked_hertz("bandwidth_hz", options.bandwidth_hz);
    const double rate_hz = checked_hertz("sample_rate_hz", options.input_rate_hz());
    const std::string rate = "the sample rate, " + in_millions(rate_hz) + " Msps,";
    if (options.antennas < 1 || options.antennas > most_antennas)
        throw std::invalid_argument("antennas must be 1 or 2, not " +
                                    std::to_string(options.antennas));
    if (options.threads < 1 || options.threads > most_threads)
        throw std::invalid_argument("threads must be from 1 to " + std::to_string(most_threads) +
                                    ", not " + std::to_string(options.threads));
    check_listen_for(options);
    check_rate_is_enough(options, rate);
    if (rate_hz / bandwidth_hz > channelizer::largest_ratio)
        throw std::invalid_argument(rate + " is over " +
                                    std::to_string(std::lround(channelizer::largest_ratio)) +
                                    " times the bandwidth");
    for (const double offset_hz : options.offsets_hz)
        if (!(std::abs(offset_hz) < rate_hz / 2))
            throw std::invalid_argument("an offset of " + in_millions(offset_hz) +
                                        " MHz lies outside an input at " + in_millions(rate_hz) +
                                        " Msps; it counts from the input's centre");
    for (const double channel_hz : options.channels_hz)
        checked_hertz("channels_hz", channel_hz);
    if (!options.offsets_hz.empty() && !options.channels_hz.empty())
        throw std::invalid_argument("give offsets_hz or channels_hz, not both");
}

void check_channels(const receiver_options& options)
{
    check_tuning(options);
    for (const double channel_hz : options.channels_hz) {
        if (!options.frequency_hz)
            throw std::invalid_argument("channels_hz needs frequency_hz, the input's centre");
        if (!(std::abs(channel_hz - *options.frequency_hz) < options.input_rate_hz() / 2))
            throw std::invalid_argument("the channel at " + in_millions(channel_hz) +
                                        " MHz lies outside an input at " +
                                        in_millions(options.input_rate_hz()) + " Msps around " +
                                        in_millions(*options.frequency_hz) + " MHz");
    }
}

} // namespace gr::wlan::phy
