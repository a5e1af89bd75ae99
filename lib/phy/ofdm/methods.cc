// SPDX-License-Identifier: GPL-3.0-or-later

#include "methods.h"

#include "default_methods.h"
#include "phy/ofdm/papers/papers.h"

#include <stdexcept>

namespace gr::wlan::phy {

const for_all_stages<method_table>& registry()
{
    static const for_all_stages<method_table> tables{
        { "packet_detector",
          {
              { "autocorrelation", make_autocorrelation_detector },
              { "troya", make_plateau_detector },
              { "pionteck", [] { return make_pionteck_detector(preamble_kind::ieee802_11); } },
              { "hiperlan2", make_hiperlan2_detector },
          } },
        { "cfo_estimator",
          {
              { "two_lags", make_two_lag_estimator },
              { "troya", [] { return make_troya_estimator(true); } },
              { "troya_float", [] { return make_troya_estimator(false); } },
              { "berkeley", make_berkeley_estimator },
              { "nokia", make_nokia_estimator },
              { "pionteck", [] { return make_pionteck_estimator(preamble_kind::ieee802_11); } },
              { "hiperlan2", [] { return make_pionteck_estimator(preamble_kind::hiperlan2); } },
          } },
        { "symbol_timing",
          {
              { "first_path", make_first_path_timing },
              { "yip_1", [] { return make_yip_timing(1); } },
              { "yip_0.5", [] { return make_yip_timing(0.5F); } },
              { "yip_0.25", [] { return make_yip_timing(0.25F); } },
              { "yip_exact", [] { return make_yip_timing(0); } },
              { "pham", make_pham_timing },
              { "troya", make_plateau_timing },
              { "canet", make_canet_timing },
              { "shi_serpedin", [] { return make_shi_serpedin_timing(false); } },
              { "shi_serpedin_squared", [] { return make_shi_serpedin_timing(true); } },
              { "berkeley", make_berkeley_timing },
              { "nokia", make_nokia_timing },
              { "pionteck", [] { return make_pionteck_timing(preamble_kind::ieee802_11); } },
              { "hiperlan2", make_hiperlan2_timing },
          } },
        { "nco",
          {
              { "table", make_table_nco },
              { "cordic", make_cordic_nco },
          } },
        { "framer",
          {
              { "combining", make_combining_cutter },
              { "tracking", make_tracking_cutter },
              { "fixed", make_fixed_cutter },
              { "next_burst", make_next_burst_cutter },
          } },
        { "fft",
          {
              { "simd", make_simd_fft },
              { "troya", make_troya_fft },
          } },
        { "equalizer",
          {
              { "adaptive", make_adaptive_equalizer },
              { "smoothed", make_smoothed_equalizer },
              { "tracking", make_tracking_equalizer },
              { "least_squares", make_least_squares_equalizer },
              { "division_free", make_division_free_equalizer },
          } },
        { "pilot_tracker",
          {
              { "whole_frame", make_whole_frame_tracker },
              { "pionteck", [] { return make_symbol_tracker(pilot_rule::weighted_angles); } },
              { "pilot_slope", [] { return make_symbol_tracker(pilot_rule::with_slope); } },
              { "mean_angle", [] { return make_symbol_tracker(pilot_rule::plain_angles); } },
              { "vector_sum", [] { return make_symbol_tracker(pilot_rule::vector_sum); } },
          } },
        { "soft_demapper",
          {
              { "max_log", make_max_log_demapper },
              { "simplified", [] { return make_simplified_demapper(soft_rule::simplified); } },
              { "unweighted", [] { return make_simplified_demapper(soft_rule::unweighted); } },
              { "hard", [] { return make_simplified_demapper(soft_rule::hard); } },
          } },
    };
    return tables;
}

const std::vector<std::pair<std::string, std::vector<std::string>>>& method_names()
{
    static const auto all = [] {
        std::vector<std::pair<std::string, std::vector<std::string>>> names;
        const auto add = [&](const auto& table) {
            names.push_back({ table.stage, {} });
            for (const auto& method : table.methods)
                names.back().second.push_back(method.first);
        };
        std::apply([&](const auto&... table) { (add(table), ...); }, registry());
        return names;
    }();
    return all;
}

std::string checked_method(const std::string& stage, const std::string& method)
{
    std::string stages, methods;
    const auto add = [](std::string& choices, const std::string& name) {
        choices += (choices.empty() ? "" : ", ") + name;
    };
    for (const auto& [known_stage, names] : method_names()) {
        add(stages, known_stage);
        if (known_stage != stage)
            continue;
        for (const std::string& name : names) {
            if (method.empty() || name == method)
                return name;
            add(methods, name);
        }
    }
    if (methods.empty())
        throw std::invalid_argument("there is no stage '" + stage + "'; choose from " + stages);
    throw std::invalid_argument(stage + " has no method '" + method + "'; choose from " + methods);
}

stage_methods::stage_methods()
{
    for (const auto& entry : method_names())
        set(entry.first, "");
}

void stage_methods::set(const std::string& name, const std::string& method)
{
    const std::string known = checked_method(name, method);
    const stage* made = nullptr;
    const auto replace = [&](auto& held) {
        using interface = typename std::decay_t<decltype(held)>::element_type;
        if (name == stage_name<interface>())
            made = (held = make_method<interface>(known)).get();
    };
    std::apply([&](auto&... held) { (replace(held), ...); }, d_methods);
    expect(made != nullptr, "a method for each stage");
}

} // namespace gr::wlan::phy
