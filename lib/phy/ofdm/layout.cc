// SPDX-License-Identifier: GPL-3.0-or-later

#include "layout.h"

namespace gr::wlan::phy {

int field::coded_bits_per_symbol() const
{
    return static_cast<int>(plan_of(carriers).data.size()) * bits_per_carrier(modulation);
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

std::optional<placed_field> data_field(const frame_layout& layout)
{
    int first_symbol = 0, first_row = 0;
    for (const field& part : layout) {
        if (part.kind == field_kind::data)
            return placed_field{ part, first_symbol, first_row };
        first_symbol += part.symbols;
        first_row += part.has_bits() ? part.symbols * bits_per_carrier(part.modulation) : 0;
    }
    return std::nullopt;
}

int layout_end(const frame_layout& layout)
{
    return layout.back().offset_of(layout.back().symbols - 1) + fft_size;
}

} // namespace gr::wlan::phy
