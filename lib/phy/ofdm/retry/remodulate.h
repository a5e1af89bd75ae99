// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// Makes the symbols of a data field again from its decoded bits.
class remodulator
{
public:
    /// `coder` has just decoded `scrambled`. The result, tile by tile, is valid until the next
    /// call.
    const symbol_grid& run(const field& data, code& coder, const bytes& scrambled);

private:
    bytes d_code_bits;
    symbol_grid d_symbols;
};

} // namespace gr::wlan::phy
