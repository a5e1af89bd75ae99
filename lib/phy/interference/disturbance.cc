// SPDX-License-Identifier: GPL-3.0-or-later

#include "disturbance.h"

#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// A frame that is as strong as the noise doubles the error. Chance does so once in 10^6 symbols.
constexpr float least_excess = 2.2F;
/// Few senders are clean enough to be subtracted down to this share of their power: 33 dB.
constexpr float least_share = 5e-4F;
/// An error that begins and ends with the frame is its sender's own, unless it is over this share.
constexpr float largest_own_share = 0.04F;
/// The least of many errors is about this far under their mean.
constexpr float least_error_ratio = 1.7F;
/// In samples: a power is measured over the first, and echoes have died down after the second.
constexpr int measured = 64, echo_length = 24;

/// The mean of the errors where nothing else is on the air, if there is such a time.
float usual_error(const std::vector<replica::error>& errors)
{
    float least = errors[0].power, sum = 0, count = 0;
    for (const replica::error& each : errors)
        least = std::min(least, each.power);
    for (const replica::error& each : errors)
        if (each.power <= least_error_ratio * least) {
            sum += each.power;
            ++count;
        }
    return count > 0 ? sum / count : 0;
}

} // namespace

void measure_surroundings(const sample_window& samples,
                          std::int64_t start,
                          std::int64_t end,
                          transmission& heard)
{
    const auto power_from = [&](std::int64_t first) {
        return kernels().correlate(samples.at(first), samples.at(first), measured).real() / measured;
    };
    // In the shortest gap between frames, and before one that began too late to show its preamble.
    const auto before = [&](int lead) { return power_from(std::max(start - lead, samples.begin())); };
    heard.power_before =
        std::min({ before(measured + echo_length), before(4 * measured), before(surroundings_reach) });
    heard.power_after = power_from(std::min(end + echo_length, samples.end() - measured));
}

std::vector<disturbance> find_disturbances(const transmission& heard, int length)
{
    const std::vector<replica::error>& errors = heard.replica->errors;
    if (errors.empty())
        return {};
    const float quiet = heard.power_before * static_cast<float>(heard.tiles);
    const float last = errors.back().power;
    const bool goes_on = heard.power_after > least_excess * heard.power_before &&
                         last > std::max(least_excess * quiet, least_share * heard.power);
    const float usual = usual_error(errors);
    const bool is_throughout = usual > least_excess * quiet &&
                               (goes_on || usual > largest_own_share * heard.power);
    if (is_throughout)
        return { { 0, length } };

    std::vector<disturbance> found;
    const float limit = std::max(least_excess * usual, least_share * heard.power);
    for (std::size_t n = 0; n < errors.size(); ++n) {
        const bool is_last = n + 1 == errors.size();
        if (!(errors[n].power > limit || (is_last && goes_on)))
            continue;
        // It may have begun just after the measure before. In the preamble, it may not have shown.
        const int first = n > 1 ? errors[n - 1].offset : 0;
        const int end = is_last ? length : errors[n + 1].offset;
        if (!found.empty() && found.back().end >= first)
            found.back().end = end;
        else
            found.push_back({ first, end });
    }
    return found;
}

} // namespace gr::wlan::phy
