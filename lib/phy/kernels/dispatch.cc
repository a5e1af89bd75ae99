// SPDX-License-Identifier: GPL-3.0-or-later

#include "sets.h"

#include <atomic>
#include <cstdlib>
#include <stdexcept>

namespace gr::wlan::phy {
namespace {

std::atomic<const kernel_set*> chosen{ nullptr };

std::vector<kernel_set> sets_for_this_cpu()
{
    std::vector<kernel_set> sets{ portable_kernels() };
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
        __builtin_cpu_supports("pclmul")) {
        sets.push_back(avx2_kernels());
        if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512vbmi"))
            sets.push_back(avx512_kernels());
    }
#elif defined(__aarch64__)
    sets.push_back(neon_kernels());
#endif
    return sets;
}

const kernel_set* named(const std::string& name, const char* asked_by)
{
    std::string choices;
    for (const kernel_set* set : available_kernels()) {
        if (name == set->name)
            return set;
        choices += (choices.empty() ? "" : ", ") + std::string(set->name);
    }
    throw std::invalid_argument(std::string(asked_by) + " is '" + name + "', but this CPU runs " +
                                choices);
}

} // namespace

const std::vector<const kernel_set*>& available_kernels()
{
    static const std::vector<kernel_set> sets = sets_for_this_cpu();
    static const auto pointers = [] {
        std::vector<const kernel_set*> all;
        all.reserve(sets.size());
        for (const kernel_set& set : sets)
            all.push_back(&set);
        return all;
    }();
    return pointers;
}

const kernel_set& kernels()
{
    const kernel_set* set = chosen.load(std::memory_order_acquire);
    if (set == nullptr) {
        const char* const wish = std::getenv("GR_WLAN_SIMD");
        set = wish != nullptr && *wish != 0 ? named(wish, "GR_WLAN_SIMD")
                                            : available_kernels().back();
        chosen = set;
    }
    return *set;
}

void use_kernels(const std::string& name) { chosen = named(name, "the instruction set"); }

} // namespace gr::wlan::phy
