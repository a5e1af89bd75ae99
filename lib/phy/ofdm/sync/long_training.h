// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/sample_window.h"
#include "phy/ofdm/frame_tag.h"

namespace gr::wlan::phy {

/// The carrier offset nearest to tag.cfo_hz under which both training fields repeat every 64
/// samples, for each tile.
double refined_cfo_hz(const sample_window& samples, const frame_tag& tag, int tiles = 1);

/// Writes exp(j * step * n) for n below 64.
void fill_phasors(double step, sample* table);

/// Copies `count` samples, a multiple of 64, from `first` on with tag.cfo_hz taken out.
void derotate(const sample* first, const frame_tag& tag, int count, sample* out);

/// For a timing method that has set tag.start_sample: refines cfo_hz, sets timing_metric and
/// power, and returns whether a long training field lies there.
bool confirm_long_training(const sample_window& samples, frame_tag& tag);

} // namespace gr::wlan::phy
