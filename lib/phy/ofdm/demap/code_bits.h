// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bit_places.h"

namespace gr::wlan::phy {

/// With DCM, gives both places of each bit the ratio that they make together.
void combine_copies(const field& part, carrier_values* soft);

/// Turns the soft rows of a field into its code's input.
class code_bit_reader
{
public:
    /// A small integer for each code bit, and then zeros to let a trellis overrun.
    const std::vector<std::int8_t>& read(const field& part, const carrier_values* soft);
    const std::vector<std::int8_t>& last() const { return d_code_bits; }

private:
    std::vector<std::int8_t> d_rows, d_code_bits;
};

/// What the ratios of a field, if true, tell about each of its code bits: from 0 to 1 bit.
float information_per_bit(const field& part, const carrier_values* soft);

} // namespace gr::wlan::phy
