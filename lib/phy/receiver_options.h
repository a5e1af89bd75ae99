// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver.h"

/// What follows from a receiver's options. This header is not installed.
namespace gr::wlan::phy {

/// The input's rate over a channel's.
inline double rate_ratio(const receiver_options& options)
{
    return options.input_rate_hz() / options.bandwidth_hz;
}

inline bool names_channels(const receiver_options& options)
{
    return !options.offsets_hz.empty() || !options.channels_hz.empty();
}

/// Whether `listen_for` holds "dsss" or "ofdm".
bool asks_for(const receiver_options& options, const std::string& name);

inline bool allows(const receiver_options& options, const std::string& name)
{
    return options.listen_for.empty() || asks_for(options, name);
}

bool receives_ofdm(const receiver_options& options);
/// Whether it does also depends on the frequency, which a retune changes.
bool may_receive_dsss(const receiver_options& options);

/// Throws std::invalid_argument, with the cause, if the rates or the channels cannot be received.
void check_tuning(const receiver_options& options);
/// The same, and also unless the input holds all of `channels_hz` as it is tuned now.
void check_channels(const receiver_options& options);

} // namespace gr::wlan::phy
