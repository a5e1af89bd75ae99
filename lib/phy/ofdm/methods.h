// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stages.h"

#include <map>
#include <memory>
#include <string>

namespace gr::wlan::phy {

/// Each stage's name, as its block has it, with the names of its methods. The first is the default.
const std::map<std::string, std::vector<std::string>>& method_names();

/// Returns `method`, or the stage's default if it is empty. Throws std::invalid_argument, with the
/// choices, if either name is unknown.
std::string checked_method(const std::string& stage_name, const std::string& method);

// These throw as checked_method does.
std::unique_ptr<packet_detector> make_packet_detector(const std::string& method);
std::unique_ptr<cfo_estimator> make_cfo_estimator(const std::string& method);
std::unique_ptr<symbol_timing> make_symbol_timing(const std::string& method);
std::unique_ptr<nco> make_nco(const std::string& method);
std::unique_ptr<symbol_cutter> make_symbol_cutter(const std::string& method); ///< stage "framer"
std::unique_ptr<fft> make_fft(const std::string& method);
std::unique_ptr<equalizer> make_equalizer(const std::string& method);
std::unique_ptr<pilot_tracker> make_pilot_tracker(const std::string& method);
std::unique_ptr<soft_demapper> make_soft_demapper(const std::string& method);

} // namespace gr::wlan::phy
