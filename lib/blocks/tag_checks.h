// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <phy/ofdm/frame_tag.h>

/// A tag may come from a user's own block, so what the stages rely on is checked. Each function
/// throws std::invalid_argument with the complaint.
namespace gr::wlan {

inline void require(bool holds, const char* complaint)
{
    if (!holds)
        throw std::invalid_argument(complaint);
}

void check_frequencies(const phy::frame_tag& tag);
void check_layout(const phy::frame_tag& tag);

} // namespace gr::wlan
