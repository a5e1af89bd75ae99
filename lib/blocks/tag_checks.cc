// SPDX-License-Identifier: GPL-3.0-or-later

#include "tag_checks.h"

#include <phy/coding/bcc/puncturing.h>
#include <phy/coding/scrambler.h>

namespace gr::wlan {

void check_frequencies(const phy::frame_tag& tag)
{
    require(tag.bandwidth_hz > 0, "bandwidth_hz is not positive");
    require(std::abs(tag.cfo_hz) <= tag.bandwidth_hz && std::abs(tag.nco_hz) <= tag.bandwidth_hz,
            "cfo_hz or nco_hz is larger than the bandwidth");
}

void check_layout(const phy::frame_tag& tag)
{
    // The longest frame has 1514 symbols with short prefixes.
    constexpr int most_symbols = 2000;
    for (const phy::field& part : tag.layout)
        require(part.symbols >= 1 && part.symbols <= most_symbols && part.prefix <= phy::fft_size,
                "a field's symbols or prefix is out of range");
    require(tag.layout.size() >= 2 && tag.layout[0].kind == phy::field_kind::long_training &&
                tag.layout[0].symbols == 2 && tag.layout.back().has_bits(),
            "fields must start with two long training symbols, and end with a header or data");
    if (const auto data = phy::data_field(tag.layout))
        require(tag.header.psdu_length >= 1 &&
                    phy::service_bits + 8 * std::int64_t{ tag.header.psdu_length } +
                            phy::tail_bits <=
                        std::int64_t{ data->symbols } * data->data_bits_per_symbol(),
                "psdu_length does not fit the data field");
}

} // namespace gr::wlan
