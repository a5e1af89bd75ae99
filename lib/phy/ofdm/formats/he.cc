// SPDX-License-Identifier: GPL-3.0-or-later

#include "formats.h"

namespace gr::wlan::phy {

/// HE repeats SIGNAL, with a length that is no multiple of 3 (IEEE 802.11ax-2021, 27.3.11.5, .6).
verdict read_he(header_source& source, frame_tag& tag)
{
    if (tag.header.psdu_length % 3 == 0 || !source.repeats_signal(1))
        return verdict::other_format;
    start_header("he", tag).unsupported = "HE (802.11ax)";
    return verdict::read;
}

} // namespace gr::wlan::phy
