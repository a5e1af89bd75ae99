// SPDX-License-Identifier: GPL-3.0-or-later

#include "wide_front_end.h"

#include "phy/dsss/dsss_receiver.h"
#include "phy/frontend/step_clock.h"
#include "receiver_options.h"

namespace gr::wlan::phy {
namespace {

/// Tones are left to each channel, as busy neighbours leave the whole stream no quiet stretch.
conditioner_options for_whole_stream(conditioner_options options)
{
    options.remove_spurs = false;
    return options;
}

} // namespace

bool finds_channels(const receiver_options& options)
{
    return rate_ratio(options) > 1 && (!names_channels(options) || options.finds_other_channels);
}

wide_front_end::wide_front_end(const receiver_options& options,
                               const channel_settings& settings,
                               std::int64_t first_sample,
                               const workers& pool,
                               counts& tally)
    : ratio(rate_ratio(options)),
      reach(std::llround(wide_receiver::reach * ratio)),
      antennas([&] {
          std::deque<antenna> all;
          for (int a = 0; a < options.antennas; ++a)
              all.push_back({ { for_whole_stream(options.conditioning), first_sample, tally },
                              phy::channelizer(ratio),
                              {},
                              {} });
          return all;
      }()),
      samples({ options.antennas, blocks().window_for(first_sample, reach) }, pool.are_several()),
      block(blocks().block_of(channel_sample(first_sample, ratio))),
      period(floor_to(block * blocks().hop(), channel_finder::period))
{
    const std::int64_t first = channel_sample(first_sample, ratio);
    for (antenna& each : antennas) {
        if (finds_channels(options) && receives_ofdm(options))
            each.finder.emplace(options.input_rate_hz(), options.bandwidth_hz, first);
        if (finds_channels(options) && may_receive_dsss(options))
            each.dsss_finder.emplace(options.input_rate_hz(), first);
    }
    if (finds_channels(options) && options.antennas > 1)
        nulled.emplace(samples.written, ratio);
    if (receives_ofdm(options) && wide_receiver::tiles_in(ratio) > 1)
        receiver.emplace(options, settings, samples.read());
}

void wide_front_end::push(const antenna_samples& added, std::size_t count)
{
    for (int a = 0; a < samples.written.antennas(); ++a)
        antennas[a].conditioner.push(added[a], count, samples.written[a]);
    step_clock::lap(step::conditioner);
}

void wide_front_end::finish(std::int64_t end)
{
    for (int a = 0; a < samples.written.antennas(); ++a)
        antennas[a].conditioner.finish(samples.written[a]);
    const std::int64_t last = blocks().block_of(channel_sample(end, ratio) - 1);
    samples.written.append_zeros(std::max<std::int64_t>(blocks().input_end(last) - end, 0) + reach);
}

antenna_samples wide_front_end::cut(const channelizer::tuning& channel, std::int64_t first)
{
    const std::int64_t number = blocks().block_of(first);
    antenna_samples result{};
    for (int a = 0; a < samples.written.antennas(); ++a)
        result[a] = antennas[a].channelizer.cut(samples.written[a], number, channel) +
                    (first - number * blocks().hop());
    step_clock::lap(step::channelizer);
    return result;
}

void wide_front_end::pass(std::int64_t end)
{
    const int unheard = finds_dsss() ? dsss::finder::latest : look_ahead;
    oldest = blocks().input_begin(blocks().block_of(end - warm_up - unheard));
    if (nulled)
        nulled->samples.drop_before(oldest);
}

std::int64_t wide_front_end::earliest_unheard() const
{
    const int unheard = finds_dsss() ? dsss::finder::latest + dsss::dsss_receiver::longest_lead
                                     : look_ahead + max_timing_error;
    return blocks().input_begin(block) - std::llround(unheard * ratio);
}

} // namespace gr::wlan::phy
