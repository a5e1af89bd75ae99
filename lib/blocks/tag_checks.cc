// SPDX-License-Identifier: GPL-3.0-or-later

#include "tag_checks.h"

#include <algorithm>

namespace gr::wlan {
namespace {

void check_streams(const phy::frame_layout& layout)
{
    const phy::field* training = &layout.front();
    for (const phy::field& part : layout) {
        require(part.tiles() == 1, "a field's carriers do not fit a stream of 64");
        const int streams = part.space_time_streams;
        if (part.kind == phy::field_kind::long_training) {
            require(streams >= 1 && streams <= part.symbols,
                    "a training field has too few symbols for its space_time_streams");
            training = &part;
        } else if (part.kind == phy::field_kind::data) {
            require(streams == training->space_time_streams && streams <= 2 &&
                        part.symbols % streams == 0,
                    "a data field needs the space_time_streams of its training field: 1, or 2 with "
                    "an even number of symbols");
        } else {
            require(streams == 1, "only training and data fields have several space_time_streams");
        }
    }
}

} // namespace

void check_frequencies(const phy::frame_tag& tag)
{
    require(tag.bandwidth_hz > 0, "bandwidth_hz is not positive");
    require(std::abs(tag.cfo_hz) <= tag.bandwidth_hz && std::abs(tag.nco_hz) <= tag.bandwidth_hz,
            "cfo_hz or nco_hz is larger than the bandwidth");
    // Far beyond any radio, and such that what a frame works out from them is a finite float.
    constexpr double largest = 1e18;
    require(tag.bandwidth_hz > 1 / largest && tag.bandwidth_hz < largest &&
                std::abs(tag.residual_cfo_hz) < largest && std::abs(tag.clock_ppm) < largest,
            "bandwidth_hz, residual_cfo_hz or clock_ppm is out of range");
}

void check_layout(const phy::frame_tag& tag)
{
    // The longest frame has 1514 symbols with short prefixes.
    constexpr int most_symbols = 2000;
    for (const phy::field& part : tag.layout)
        require(part.symbols >= 1 && part.symbols <= most_symbols && part.prefix <= phy::fft_size,
                "a field's symbols or prefix is out of range");
    const auto has_bits = [](const phy::field& part) { return part.has_bits(); };
    require(tag.layout.size() >= 2 && tag.layout[0].kind == phy::field_kind::long_training &&
                tag.layout[0].symbols == 2 &&
                std::any_of(tag.layout.begin(), tag.layout.end(), has_bits),
            "fields must start with two long training symbols, and have a header or data");
    check_streams(tag.layout);
    if (const auto data = phy::data_field(tag.layout))
        require(tag.header.psdu_length >= 1 && data->holds(tag.header.psdu_length),
                "psdu_length does not fit the data field");
}

} // namespace gr::wlan
