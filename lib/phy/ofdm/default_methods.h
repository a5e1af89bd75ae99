// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stages.h"

#include <memory>

/// The methods that are our own, each in the source file of its stage.
namespace gr::wlan::phy {

std::unique_ptr<packet_detector> make_autocorrelation_detector();
std::unique_ptr<cfo_estimator> make_two_lag_estimator();
std::unique_ptr<symbol_timing> make_first_path_timing();
std::unique_ptr<nco> make_table_nco();
std::unique_ptr<symbol_cutter> make_combining_cutter();
std::unique_ptr<symbol_cutter> make_tracking_cutter();
std::unique_ptr<symbol_cutter> make_fixed_cutter();
std::unique_ptr<fft> make_simd_fft();
std::unique_ptr<equalizer> make_adaptive_equalizer();
std::unique_ptr<equalizer> make_smoothed_equalizer();
std::unique_ptr<equalizer> make_tracking_equalizer();
std::unique_ptr<equalizer> make_least_squares_equalizer();
std::unique_ptr<pilot_tracker> make_whole_frame_tracker();
std::unique_ptr<soft_demapper> make_max_log_demapper();

} // namespace gr::wlan::phy
