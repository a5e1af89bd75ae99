// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pmt_values.h"

#include <gnuradio/tags.h>
#include <phy/frontend/timeline.h>

namespace gr::wlan {

/// Turns a radio's rx_time and rx_freq tags into marks of the gaps and retunes in its stream.
class mark_reader
{
public:
    /// The mark that a tag on sample `index` makes, if any.
    std::optional<phy::stream_mark>
    read(const gr::tag_t& tag, std::int64_t index, double sample_rate_hz)
    {
        if (tag.key == WLAN_KEY("rx_freq") && pmt::is_real(tag.value)) {
            const double frequency_hz = pmt::to_double(tag.value);
            const bool usable = frequency_hz > 0 && std::isfinite(frequency_hz);
            return phy::stream_mark{ index,
                                     {},
                                     usable ? std::optional(frequency_hz) : std::nullopt };
        }
        if (tag.key != WLAN_KEY("rx_time") || !pmt::is_tuple(tag.value) ||
            pmt::length(tag.value) != 2)
            return std::nullopt;
        const pmt::pmt_t whole = pmt::tuple_ref(tag.value, 0), part = pmt::tuple_ref(tag.value, 1);
        if (!(pmt::is_uint64(whole) || pmt::is_integer(whole)) || !pmt::is_real(part))
            return std::nullopt;
        std::int64_t seconds = 0;
        from_pmt(whole, seconds);
        const double fraction = pmt::to_double(part);

        // Some sources stamp every buffer. A time that follows from the last one is no gap.
        const double elapsed_s = static_cast<double>(seconds - d_seconds) + (fraction - d_fraction);
        const bool follows = d_index >= 0 && std::abs(elapsed_s * sample_rate_hz -
                                                      static_cast<double>(index - d_index)) < 1;
        d_index = index;
        d_seconds = seconds;
        d_fraction = fraction;
        if (follows || !std::isfinite(fraction))
            return std::nullopt;
        return phy::stream_mark{ index, static_cast<double>(seconds) + fraction, {} };
    }

private:
    std::int64_t d_index = -1, d_seconds = 0;
    double d_fraction = 0;
};

} // namespace gr::wlan
