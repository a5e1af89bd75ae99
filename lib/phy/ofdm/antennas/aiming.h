// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/frame_tag.h"

/// What repeats in a training field is the frame, and the rest is noise and interference. So beams
/// can be aimed with neither the channel nor the carrier offset known.
namespace gr::wlan::phy {

/// The beam with the highest SINR, as the short training field of a frame that starts at about
/// `start` shows it.
beam rough_beam(const antenna_windows& input, std::int64_t start);

/// Sets tag.beams from the long training field, for a frame of so many channels. `first_beam` gets
/// the samples of the first up to that field's end.
void aim_beams(const antenna_windows& input,
               frame_tag& tag,
               int channels,
               sample_window& first_beam);

} // namespace gr::wlan::phy
