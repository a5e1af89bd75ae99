// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_estimate.h"

/// From what one antenna received to what was sent, through a known channel, and back.
namespace gr::wlan::phy {

/// Equalizes `count` symbols that all streams sent alike, in place.
void divide(const channel_estimate& channel, int count, symbol* symbols, carrier_values* weights);

/// Equalizes only the pilots of symbol `number` of `data`, as if one stream had sent them.
void detect_pilots(const channel_estimate& channel,
                   const field& data,
                   int number,
                   symbol* carriers,
                   carrier_values* weights);

/// Equalizes symbol `number` of `data` in place, and with STBC the next one too. The two must have
/// the phase that the channel has.
void detect(const channel_estimate& channel,
            const field& data,
            int number,
            symbol* symbols,
            carrier_values* weights);

/// What each space-time stream sends for those same symbols, as [stream][symbol][tile].
struct stream_symbols {
    stream_symbols(const field& data, int number, const symbol* symbols);

    /// The opposite of detect().
    void pass_through(const channel_estimate& channel, symbol* received) const;

    std::array<std::array<wide_symbol, 2>, 2> sent;
};

/// From a data field's `points`, as [symbol][spatial stream][tile], to what each space-time stream
/// sends.
void spread_over_streams(const field& data, const symbol* points, grid<symbol>& sent);

} // namespace gr::wlan::phy
