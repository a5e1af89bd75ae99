// SPDX-License-Identifier: GPL-3.0-or-later

#include "layout.h"

namespace gr::wlan::phy {

std::array<float, pilot_count> field::pilots(int number) const
{
    // HT data moves the one negative pilot down by one place in each symbol.
    const int turn = carriers == carrier_plan::ht ? number % pilot_count : 0;
    const float polarity = pilot_polarity(first_pilot + number);
    std::array<float, pilot_count> values{ polarity, polarity, polarity, polarity };
    values[pilot_count - 1 - turn] = -polarity;
    return values;
}

int field::coded_bits_per_symbol() const
{
    return static_cast<int>(carriers_of(carriers).data.size()) * bits_per_carrier(modulation);
}

int field::data_bits_per_symbol() const
{
    const int k = static_cast<int>(code_rate);
    return coded_bits_per_symbol() * k / (k + 1);
}

int symbol_count(const frame_layout& layout)
{
    int count = 0;
    for (const field& part : layout)
        count += part.symbols;
    return count;
}

int soft_row_count(const frame_layout& layout)
{
    int count = 0;
    for (const field& part : layout)
        if (part.has_bits())
            count += part.symbols * bits_per_carrier(part.modulation);
    return count;
}

int layout_end(const frame_layout& layout)
{
    return layout.back().offset_of(layout.back().symbols - 1) + fft_size;
}

} // namespace gr::wlan::phy
