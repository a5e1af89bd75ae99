// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_receiver.h"

#include "phy/frontend/channelizer.h"
#include "phy/frontend/step_clock.h"

namespace gr::wlan::phy {
namespace {

conditioner_options for_channel(conditioner_options options, bool is_cut)
{
    options.balance_iq = options.balance_iq && !is_cut;
    return options;
}

} // namespace

channel_receiver::channel_receiver(const receiver_options& options,
                                   const ofdm_settings& settings,
                                   std::optional<double> offset_hz,
                                   std::int64_t first_sample,
                                   const timeline& history,
                                   counts& tally)
    : d_sample_rate_hz(options.input_rate_hz()),
      d_ratio(d_sample_rate_hz / options.bandwidth_hz),
      d_offset_hz(offset_hz),
      d_conditioner(for_channel(options.conditioning, offset_hz.has_value()), first_sample, tally),
      d_ofdm(settings,
             first_sample,
             own(history.frequency_hz()),
             wide_receiver::tiles_in(d_ratio),
             tally),
      d_end(first_sample),
      d_run_end(first_sample)
{
    for (const auto& [stage, method] : options.methods)
        set_method(stage, method);
    set_origin(history.epoch());
    for (const stream_mark& ahead : history.ahead())
        mark(ahead);
}

void channel_receiver::push(const sample* samples, std::size_t count)
{
    d_conditioner.push(samples, count, d_ofdm.samples());
    d_end += static_cast<std::int64_t>(count);
    step_clock::lap(step::conditioner);
}

void channel_receiver::run(merger& out)
{
    d_ofdm.run(d_found);
    hand_over(out);
}

void channel_receiver::finish(merger& out)
{
    d_conditioner.finish(d_ofdm.samples());
    d_ofdm.finish(d_end, d_found);
    hand_over(out);
}

void channel_receiver::hand_over(merger& out)
{
    for (ofdm_transmission& heard : d_found) {
        heard.place(in_input(heard.start_sample), d_offset_hz);
        out.add(std::move(heard));
    }
    d_found.clear();
    d_run_end = d_end;
}

std::optional<double> channel_receiver::own(std::optional<double> centre_hz) const
{
    return centre_hz ? std::optional(*centre_hz + d_offset_hz.value_or(0)) : std::nullopt;
}

stream_mark channel_receiver::in_channel(const stream_mark& mark) const
{
    stream_mark moved{ channel_sample(mark.sample, d_ratio), mark.time_s, own(mark.frequency_hz) };
    if (moved.time_s)
        *moved.time_s +=
            (static_cast<double>(moved.sample) * d_ratio - static_cast<double>(mark.sample)) /
            d_sample_rate_hz;
    return moved;
}

std::int64_t channel_receiver::in_input(std::int64_t sample) const
{
    return std::llround(static_cast<double>(sample) * d_ratio);
}

} // namespace gr::wlan::phy
