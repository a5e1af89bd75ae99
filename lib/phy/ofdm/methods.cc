// SPDX-License-Identifier: GPL-3.0-or-later

#include "methods.h"

#include "default_methods.h"
#include "phy/ofdm/papers/papers.h"

#include <algorithm>
#include <functional>
#include <stdexcept>

namespace gr::wlan::phy {
namespace {

template <typename interface>
using method_table =
    std::vector<std::pair<std::string, std::function<std::unique_ptr<interface>()>>>;

/// Every method of every stage, with the default first. A new method needs only a line here.
struct registry {
    method_table<packet_detector> detectors{
        { "autocorrelation", make_autocorrelation_detector },
        { "troya", make_plateau_detector },
        { "pionteck", [] { return make_pionteck_detector(preamble_kind::ieee802_11); } },
        { "hiperlan2", [] { return make_pionteck_detector(preamble_kind::hiperlan2); } },
    };
    method_table<cfo_estimator> cfo_estimators{
        { "two_lags", make_two_lag_estimator },
        { "troya", [] { return make_troya_estimator(true); } },
        { "troya_float", [] { return make_troya_estimator(false); } },
        { "berkeley", make_berkeley_estimator },
        { "nokia", make_nokia_estimator },
        { "pionteck", [] { return make_pionteck_estimator(preamble_kind::ieee802_11); } },
        { "hiperlan2", [] { return make_pionteck_estimator(preamble_kind::hiperlan2); } },
    };
    method_table<symbol_timing> timings{
        { "first_path", make_first_path_timing },
        { "yip_1", [] { return make_yip_timing(1); } },
        { "yip_0.5", [] { return make_yip_timing(0.5F); } },
        { "yip_0.25", [] { return make_yip_timing(0.25F); } },
        { "yip_exact", [] { return make_yip_timing(0); } },
        { "pham", make_pham_timing },
        { "troya", make_plateau_timing },
        { "canet", make_canet_timing },
        { "shi_serpedin", make_shi_serpedin_timing },
        { "berkeley", make_berkeley_timing },
        { "nokia", make_nokia_timing },
        { "pionteck", [] { return make_pionteck_timing(preamble_kind::ieee802_11); } },
        { "hiperlan2", [] { return make_pionteck_timing(preamble_kind::hiperlan2); } },
    };
    method_table<nco> ncos{
        { "table", make_table_nco },
        { "cordic", make_cordic_nco },
    };
    method_table<symbol_cutter> cutters{
        { "combining", make_combining_cutter },
        { "tracking", make_tracking_cutter },
        { "fixed", make_fixed_cutter },
        { "next_burst", make_next_burst_cutter },
    };
    method_table<fft> ffts{
        { "simd", make_simd_fft },
        { "troya", make_troya_fft },
    };
    method_table<equalizer> equalizers{
        { "adaptive", make_adaptive_equalizer },
        { "smoothed", make_smoothed_equalizer },
        { "tracking", make_tracking_equalizer },
        { "least_squares", make_least_squares_equalizer },
        { "division_free", make_division_free_equalizer },
    };
    method_table<pilot_tracker> trackers{
        { "whole_frame", make_whole_frame_tracker },
        { "pionteck", [] { return make_symbol_tracker(pilot_rule::weighted_angles); } },
        { "pilot_slope", [] { return make_symbol_tracker(pilot_rule::with_slope); } },
        { "mean_angle", [] { return make_symbol_tracker(pilot_rule::plain_angles); } },
        { "vector_sum", [] { return make_symbol_tracker(pilot_rule::vector_sum); } },
    };
    method_table<soft_demapper> demappers{
        { "max_log", make_max_log_demapper },
        { "simplified", [] { return make_simplified_demapper(soft_rule::simplified); } },
        { "unweighted", [] { return make_simplified_demapper(soft_rule::unweighted); } },
        { "hard", [] { return make_simplified_demapper(soft_rule::hard); } },
    };
};

const registry& all()
{
    static const registry tables;
    return tables;
}

template <typename interface>
std::vector<std::string> names_in(const method_table<interface>& table)
{
    std::vector<std::string> names;
    for (const auto& entry : table)
        names.push_back(entry.first);
    return names;
}

template <typename interface>
std::unique_ptr<interface>
make(const method_table<interface>& table, const char* stage_name, const std::string& method)
{
    const std::string name = checked_method(stage_name, method);
    const auto is_named = [&](const auto& entry) { return entry.first == name; };
    return std::find_if(table.begin(), table.end(), is_named)->second();
}

void add_choice(std::string& choices, const std::string& name)
{
    choices += (choices.empty() ? "" : ", ") + name;
}

} // namespace

const std::map<std::string, std::vector<std::string>>& method_names()
{
    static const std::map<std::string, std::vector<std::string>> names{
        { "packet_detector", names_in(all().detectors) },
        { "cfo_estimator", names_in(all().cfo_estimators) },
        { "symbol_timing", names_in(all().timings) },
        { "nco", names_in(all().ncos) },
        { "framer", names_in(all().cutters) },
        { "fft", names_in(all().ffts) },
        { "equalizer", names_in(all().equalizers) },
        { "pilot_tracker", names_in(all().trackers) },
        { "soft_demapper", names_in(all().demappers) },
    };
    return names;
}

std::string checked_method(const std::string& stage_name, const std::string& method)
{
    std::string choices;
    const auto found = method_names().find(stage_name);
    if (found == method_names().end()) {
        for (const auto& entry : method_names())
            add_choice(choices, entry.first);
        throw std::invalid_argument("there is no stage '" + stage_name + "'; choose from " +
                                    choices);
    }
    for (const std::string& name : found->second) {
        if (method.empty() || name == method)
            return name;
        add_choice(choices, name);
    }
    throw std::invalid_argument(stage_name + " has no method '" + method + "'; choose from " +
                                choices);
}

std::unique_ptr<packet_detector> make_packet_detector(const std::string& method)
{
    return make(all().detectors, "packet_detector", method);
}

std::unique_ptr<cfo_estimator> make_cfo_estimator(const std::string& method)
{
    return make(all().cfo_estimators, "cfo_estimator", method);
}

std::unique_ptr<symbol_timing> make_symbol_timing(const std::string& method)
{
    return make(all().timings, "symbol_timing", method);
}

std::unique_ptr<nco> make_nco(const std::string& method) { return make(all().ncos, "nco", method); }

std::unique_ptr<symbol_cutter> make_symbol_cutter(const std::string& method)
{
    return make(all().cutters, "framer", method);
}

std::unique_ptr<fft> make_fft(const std::string& method) { return make(all().ffts, "fft", method); }

std::unique_ptr<equalizer> make_equalizer(const std::string& method)
{
    return make(all().equalizers, "equalizer", method);
}

std::unique_ptr<pilot_tracker> make_pilot_tracker(const std::string& method)
{
    return make(all().trackers, "pilot_tracker", method);
}

std::unique_ptr<soft_demapper> make_soft_demapper(const std::string& method)
{
    return make(all().demappers, "soft_demapper", method);
}

} // namespace gr::wlan::phy
