// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_receiver.h"

namespace gr::wlan::phy {

/// Gives one channel's work to the workers. A channel of a wide input goes to them whole. One that
/// is the input is synchronized by the caller, and they decode its payloads.
class channel_runner
{
public:
    /// As channel_receiver's.
    channel_runner(const receiver_options& options,
                   const channel_settings& settings,
                   std::optional<double> offset_hz,
                   std::int64_t first_sample,
                   const timeline& history,
                   workers& pool);

    /// The index of the next sample that it takes.
    std::int64_t end() const { return d_end; }
    /// Samples that wait for run().
    std::int64_t waiting() const { return d_end - d_run_end; }

    void push(const antenna_samples& samples, std::size_t count);
    void listen(std::int64_t first, std::int64_t end);
    void listen_for_dsss(std::int64_t first, std::int64_t end);
    void run();
    /// The last run's, for a task that comes after all.
    const std::shared_ptr<channel_report>& report() const { return d_report; }

    /// Waits for the workers, which then leave it to the caller.
    channel_receiver& at_rest();
    /// For a task that comes after all, or where there is only one thread.
    channel_receiver& receiver() { return d_receiver; }
    const channel_receiver& receiver() const { return d_receiver; }

private:
    using inbox = std::array<std::vector<sample>, most_antennas>;
    void deliver(const inbox& samples);

    workers& d_workers;
    int d_antennas;
    bool d_goes_whole;
    channel_receiver d_receiver;
    inbox d_inbox;
    std::int64_t d_end, d_run_end;
    std::shared_ptr<channel_report> d_report;
};

} // namespace gr::wlan::phy
