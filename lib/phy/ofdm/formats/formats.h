// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/frame_tag.h"

/// What the bits of each format's header mean. They come first bit lowest. The functions that take
/// a tag set its header and layout, and return false if the bits are not such a header.
namespace gr::wlan::phy {

constexpr int signal_bits = 18;    ///< of SIGNAL, before its tail
constexpr int extension_bits = 42; ///< of HT-SIG and VHT-SIG-A

/// The long training field and SIGNAL, which every format starts with.
frame_layout legacy_preamble();
/// The two symbols after SIGNAL, as HT-SIG has them.
field header_extension();

bool read_non_ht(std::uint64_t bits, frame_tag& tag);

// These three expect `tag` as read_non_ht left it.
bool read_ht(std::uint64_t bits, frame_tag& tag);
bool read_vht(std::uint64_t bits, frame_tag& tag);
void mark_he(frame_tag& tag);

} // namespace gr::wlan::phy
