// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// Into symbol `number` of a field, for each spatial stream.
void put_pilots(const field& data, int number, symbol* sent);

/// What one stream sends as symbol `number` of a long training field with no gaps.
void make_training(const field& part, int stream, int number, symbol* sent);

/// HE's sender chooses the bits that its code leaves over. These are their likeliest values.
bytes padding_bits(const field& data, const carrier_values* soft);

/// Symbol `number` of a field, from the signs of its own soft bits.
void likeliest_points(const field& data, int number, const carrier_values* soft, symbol* sent);

/// Makes the symbols of a field again from its code bits.
class remodulator
{
public:
    /// The result, as [symbol][spatial stream][tile], is valid until the next call. `padding` is
    /// from padding_bits().
    const symbol_grid& run(const field& data, const bytes& code_bits, const bytes& padding = {});

private:
    symbol_grid d_symbols;
};

} // namespace gr::wlan::phy
