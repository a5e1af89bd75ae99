// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

#include <memory>

/// The published methods, in one source file for each paper. docs/stages/ gives their formulas.
namespace gr::wlan::phy {

// Yip et al. A step of 0 is the exact correlator.
std::unique_ptr<symbol_timing> make_yip_timing(float step);

// Pham et al.
std::unique_ptr<symbol_timing> make_pham_timing();
/// The place of the full peak in 128 output magnitudes, if a half-height one stands before it.
std::optional<int> pham_decision(const std::vector<float>& magnitudes);

// Troya et al., and the two designs that they compare with
std::unique_ptr<packet_detector> make_plateau_detector();
std::unique_ptr<cfo_estimator> make_troya_estimator(bool fixed_point);
std::unique_ptr<nco> make_cordic_nco();
std::unique_ptr<fft> make_troya_fft();
std::unique_ptr<symbol_timing> make_plateau_timing();
std::unique_ptr<cfo_estimator> make_berkeley_estimator();
std::unique_ptr<symbol_timing> make_berkeley_timing();
std::unique_ptr<cfo_estimator> make_nokia_estimator();
std::unique_ptr<symbol_timing> make_nokia_timing();

// Canet et al., and Shi and Serpedin
std::unique_ptr<symbol_timing> make_canet_timing();
std::unique_ptr<symbol_timing> make_shi_serpedin_timing(bool squared);
/// The fine search's taps: the signs of the short symbol's parts, with zeros kept.
std::vector<sample> canet_signs();
/// The coarse metric of the 16 samples from `x` on; it reads the 64 before them too.
float canet_metric(const sample* x);
/// Its mean and standard deviation, inside the short field or on the start of the guard. `cfo` is
/// in carrier spacings.
std::pair<double, double> canet_moments(bool on_guard, double snr, double cfo);

// Pionteck et al.
enum class preamble_kind { ieee802_11, hiperlan2 };
/// Of the normalised correlation, squared. Noise does not pass it in 10^7 samples.
constexpr float pionteck_threshold = 0.2F;
std::unique_ptr<packet_detector> make_pionteck_detector(preamble_kind kind);
std::unique_ptr<cfo_estimator> make_pionteck_estimator(preamble_kind kind);
std::unique_ptr<symbol_timing> make_pionteck_timing(preamble_kind kind);
/// Whether the first two fields of a HiperLAN/2 broadcast burst begin near `start`.
bool is_near_broadcast(const sample_window& samples, std::int64_t start);
/// Those above for broadcast bursts, and downlink bursts too.
std::unique_ptr<packet_detector> make_hiperlan2_detector();
std::unique_ptr<symbol_timing> make_hiperlan2_timing();
std::unique_ptr<symbol_cutter> make_next_burst_cutter();
std::unique_ptr<equalizer> make_division_free_equalizer();
enum class pilot_rule { weighted_angles, plain_angles, vector_sum, with_slope };
std::unique_ptr<pilot_tracker> make_symbol_tracker(pilot_rule rule);
enum class soft_rule { simplified, unweighted, hard };
std::unique_ptr<soft_demapper> make_simplified_demapper(soft_rule rule);

} // namespace gr::wlan::phy
