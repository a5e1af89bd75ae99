// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel_runner.h"

#include <utility>

namespace gr::wlan::phy {

channel_runner::channel_runner(const receiver_options& options,
                               const channel_settings& settings,
                               std::optional<double> offset_hz,
                               std::int64_t first_sample,
                               const timeline& history,
                               workers& pool)
    : d_workers(pool),
      d_antennas(options.antennas),
      d_goes_whole(pool.are_several() && offset_hz),
      d_receiver(
          options, settings, offset_hz, first_sample, history, pool.are_several() && !offset_hz),
      d_end(first_sample),
      d_run_end(first_sample),
      d_report(std::make_shared<channel_report>(d_receiver.first_report()))
{
}

void channel_runner::push(const antenna_samples& samples, std::size_t count)
{
    if (d_goes_whole)
        for (int a = 0; a < d_antennas; ++a)
            d_inbox[a].insert(d_inbox[a].end(), samples[a], samples[a] + count);
    else
        d_receiver.push(samples, count);
    d_end += static_cast<std::int64_t>(count);
}

void channel_runner::deliver(const inbox& samples)
{
    if (!samples[0].empty())
        d_receiver.push({ samples[0].data(), samples[1].data() }, samples[0].size());
}

void channel_runner::listen(std::int64_t first, std::int64_t end)
{
    if (d_goes_whole)
        d_workers.post(this, [this, first, end] { d_receiver.listen(first, end); });
    else
        at_rest().listen(first, end);
}

void channel_runner::listen_for_dsss(std::int64_t first, std::int64_t end)
{
    if (d_goes_whole)
        d_workers.post(this, [this, first, end] { d_receiver.listen_for_dsss(first, end); });
    else
        at_rest().listen_for_dsss(first, end);
}

void channel_runner::run()
{
    d_run_end = d_end;
    d_report = std::make_shared<channel_report>();
    if (!d_goes_whole) {
        d_receiver.synchronize(*d_report, d_workers);
        d_workers.post_after_all([this, report = d_report] { d_receiver.decode(*report); });
        return;
    }
    d_workers.post(this, [this, report = d_report, samples = std::exchange(d_inbox, {})] {
        deliver(samples);
        d_receiver.synchronize(*report, d_workers);
        d_receiver.decode(*report);
    });
}

channel_receiver& channel_runner::at_rest()
{
    d_workers.wait();
    deliver(std::exchange(d_inbox, {}));
    return d_receiver;
}

} // namespace gr::wlan::phy
