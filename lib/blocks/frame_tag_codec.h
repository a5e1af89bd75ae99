// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pmt_values.h"

#include <phy/ofdm/frame_tag.h>

namespace gr::wlan {

/// The stages, by what they add to the tag.
enum class tag_part { none, detection, cfo, timing, nco, framing, channel, tracking, demapping };

const pmt::pmt_t& frame_tag_key();

/// Throws std::invalid_argument, naming the entry, if one is wrong, or if `needs_fields` and the
/// Framer's are missing. Tags may come from a user's own block, so nothing in them is trusted.
phy::frame_tag read_frame_tag(const dict_entries& entries, bool needs_fields);

/// A stage, and the entry that names its method.
struct tag_author {
    tag_part part;
    pmt::pmt_t key, method;
};

/// `before` with the entries of one stage taken from `tag`. Entries that we do not know stay.
pmt::pmt_t
write_frame_tag(const dict_entries& before, const phy::frame_tag& tag, const tag_author& author);

} // namespace gr::wlan
