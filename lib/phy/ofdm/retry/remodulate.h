// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// Makes the symbols of a field again from its code bits.
class remodulator
{
public:
    /// The result, tile by tile, is valid until the next call.
    const symbol_grid& run(const field& data, const bytes& code_bits);

private:
    symbol_grid d_symbols;
};

} // namespace gr::wlan::phy
