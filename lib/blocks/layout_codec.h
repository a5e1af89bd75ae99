// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pmt_values.h"

#include <phy/ofdm/frame_tag.h>

/// The tag's "fields" and "window_shifts". Reading throws std::invalid_argument if one is wrong.
namespace gr::wlan {

phy::frame_layout read_layout(const dict_entries& entries);
std::vector<phy::window_shift> read_window_shifts(const dict_entries& entries);

pmt::pmt_t to_pmt(const phy::frame_layout& layout);
pmt::pmt_t to_pmt(const std::vector<phy::window_shift>& shifts);

} // namespace gr::wlan
