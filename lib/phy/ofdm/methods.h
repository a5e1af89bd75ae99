// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stages.h"

#include <functional>
#include <memory>
#include <string>
#include <tuple>

namespace gr::wlan::phy {

/// The stages that have methods, in the order of the chain.
template <template <typename> typename holder>
using for_all_stages = std::tuple<holder<packet_detector>,
                                  holder<cfo_estimator>,
                                  holder<symbol_timing>,
                                  holder<nco>,
                                  holder<symbol_cutter>,
                                  holder<fft>,
                                  holder<equalizer>,
                                  holder<pilot_tracker>,
                                  holder<soft_demapper>>;

template <typename interface>
struct method_table {
    std::string stage; ///< as its block is named
    std::vector<std::pair<std::string, std::function<std::unique_ptr<interface>()>>> methods;
};

/// Every method of every stage, with the default first.
const for_all_stages<method_table>& registry();

template <typename interface>
const std::string& stage_name()
{
    return std::get<method_table<interface>>(registry()).stage;
}

/// Each stage's name with those of its methods, as in the registry.
const std::vector<std::pair<std::string, std::vector<std::string>>>& method_names();

/// Returns `method`, or the stage's default if it is empty. Throws std::invalid_argument, with the
/// choices, if either name is unknown.
std::string checked_method(const std::string& stage, const std::string& method);

/// Throws as checked_method does.
template <typename interface>
std::unique_ptr<interface> make_method(const std::string& method)
{
    const auto& table = std::get<method_table<interface>>(registry());
    const std::string wanted = checked_method(table.stage, method);
    for (const auto& [name, make] : table.methods)
        if (name == wanted)
            return make();
    return nullptr;
}

/// One method for each stage, at first the default.
class stage_methods
{
public:
    stage_methods();

    /// Throws as checked_method does.
    void set(const std::string& name, const std::string& method);

    template <typename interface>
    interface& get()
    {
        return *std::get<owner<interface>>(d_methods);
    }

    /// The same, or the default if that does not take symbols like those of `part`.
    template <typename interface>
    interface& get(const field& part)
    {
        if (part.fft_points() == fft_size || get<interface>().takes_wide_frames())
            return get<interface>();
        owner<interface>& spare = std::get<owner<interface>>(d_defaults);
        if (!spare)
            spare = make_method<interface>("");
        return *spare;
    }

private:
    template <typename interface>
    using owner = std::unique_ptr<interface>;

    for_all_stages<owner> d_methods, d_defaults;
};

} // namespace gr::wlan::phy
