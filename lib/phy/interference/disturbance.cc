// SPDX-License-Identifier: GPL-3.0-or-later

#include "disturbance.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

/// A frame that is as strong as the noise doubles the error. Chance does so once in 10^6 symbols.
constexpr float least_excess = 2.2F;
/// What a sender's distortion or long echoes add changes this much from symbol to symbol.
constexpr float own_excess = 5;
/// Few senders are clean enough to be subtracted down to this share of their power.
constexpr float least_share = 1e-3F;
/// 802.11b's loops lag now and then, which passes for an error of up to this.
constexpr float least_dsss_share = 3e-3F;
/// A frame that outlasts this one has the same power under its end and after it, within this. It
/// spoils the channel estimate too, which raises the error.
constexpr float same_power = 6;
/// An error that begins and ends with the frame is its sender's own, unless it is over this share.
constexpr float largest_own_share = 0.04F;
/// The least of many errors is about this far under their mean.
constexpr float least_error_ratio = 1.7F;

/// The mean of the errors where nothing else is on the air, if there is such a time. Long echoes
/// spare the preamble, so its error does not count.
float usual_error(const std::vector<replica::error>& errors)
{
    const auto first = errors.begin() + 1;
    float least = first->power, sum = 0, count = 0;
    for (auto each = first; each != errors.end(); ++each)
        least = std::min(least, each->power);
    for (auto each = first; each != errors.end(); ++each)
        if (each->power <= least_error_ratio * least) {
            sum += each->power;
            ++count;
        }
    return count > 0 ? sum / count : 0;
}

} // namespace

std::vector<disturbance> find_disturbances(const transmission& heard, int length)
{
    const std::vector<replica::error>& errors = heard.replica->errors;
    if (errors.size() < 2)
        return {};
    const float least = (heard.dsss_signal_db ? least_dsss_share : least_share) * heard.power;
    const auto tiles = static_cast<float>(heard.tiles);
    const float quiet_outside = heard.around.quiet * tiles;
    const float quiet = std::min(quiet_outside, errors[0].power);
    const auto is_one_signal = [&](float outside, float inside) {
        return std::min(inside, outside) > std::max(least_excess * quiet, least) &&
               inside < same_power * outside && outside < same_power * inside;
    };
    const bool came_before = is_one_signal(heard.around.before * tiles, errors[1].power);
    const bool goes_on = is_one_signal(heard.around.after * tiles, errors.back().power);
    const float usual = usual_error(errors);
    const bool is_throughout = usual > least_excess * quiet &&
                               (came_before || goes_on || usual > largest_own_share * heard.power);
    if (is_throughout)
        return { { 0, length } };

    std::vector<disturbance> found;
    // What came before may have been another frame, which tells nothing of the noise.
    const float noise = quiet_outside < least_excess * usual
                            ? std::min(least_error_ratio * quiet_outside, usual)
                            : 0;
    const float limit = std::max(least_excess * noise + own_excess * (usual - noise), least);
    for (std::size_t n = 0; n < errors.size(); ++n) {
        const bool is_last = n + 1 == errors.size();
        if (!(errors[n].power > limit || (n == 1 && came_before) || (is_last && goes_on)))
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
