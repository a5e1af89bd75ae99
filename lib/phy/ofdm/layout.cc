// SPDX-License-Identifier: GPL-3.0-or-later

#include "layout.h"

#include "phy/coding/bcc/puncturing.h"
#include "phy/coding/scrambler.h"

namespace gr::wlan::phy {

float field::pilot_sign(int number, int place, int stream) const
{
    const tone_plan& tones = plan_of(carriers);
    if (sent_streams() == 1 || tones.shares_pilots())
        return 1;
    const std::size_t sign = (place + first_turn + number) % tones.pilots.size();
    return tones.stbc_pilot_signs[stream][sign] * tones.pilot_signs[sign];
}

field field::piece(int number) const
{
    field part = *this;
    part.run = part.gap = part.gaps = 0;
    part.symbols = number < gaps ? run : symbols - gaps * run;
    part.offset = offset_of(number * run);
    part.first_pilot += number * run;
    part.first_turn += number * run;
    return part;
}

int field::coded_bits_per_symbol() const
{
    return static_cast<int>(plan_of(carriers).data.size() >> copies / 2) *
           bits_per_carrier(modulation) * spatial_streams;
}

code_block field::block_for(int psdu_length) const
{
    const int each = coded_bits_per_symbol();
    const int padding = last_bits > 0 ? space_time_streams * (each - last_bits) : 0;
    return { code_rate,
             service_bits + 8 * psdu_length + pad_bits,
             symbols * each - padding,
             space_time_streams * each,
             initial_bits,
             encoders };
}

bool field::holds(int psdu_length) const
{
    return service_bits + 8 * std::int64_t{ psdu_length } + pad_bits +
               encoders * tail_bits_of(code) <=
           std::int64_t{ symbols } * data_bits_per_symbol();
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
        count += part.symbols * part.rows_per_symbol();
    return count;
}

std::optional<placed_field> data_field(const frame_layout& layout)
{
    int first_symbol = 0, first_row = 0;
    for (const field& part : layout) {
        if (part.kind == field_kind::data)
            return placed_field{ part, first_symbol, first_row };
        first_symbol += part.symbols;
        first_row += part.symbols * part.rows_per_symbol();
    }
    return std::nullopt;
}

int layout_end(const frame_layout& layout)
{
    return layout.back().offset_of(layout.back().symbols - 1) + layout.back().window();
}

} // namespace gr::wlan::phy
