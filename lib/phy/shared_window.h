// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/antennas.h"
#include "workers.h"

#include <optional>

namespace gr::wlan::phy {

/// Samples that the caller of `workers` writes, and that the tasks which come after all read. If
/// those run on other threads, they get a copy, as a window moves when it grows.
class shared_window
{
public:
    shared_window(antenna_windows samples, bool needs_copy)
        : written(std::move(samples)),
          d_copy(needs_copy ? std::optional(written) : std::nullopt),
          d_published(written.end())
    {
    }

    antenna_windows written;
    /// For the tasks, which also drop from it.
    antenna_windows& read() { return d_copy ? *d_copy : written; }
    const antenna_windows& read() const { return d_copy ? *d_copy : written; }

    /// Later tasks find all that has been written. The writer needs none before `oldest_needed`.
    void publish(std::int64_t oldest_needed, workers& pool)
    {
        if (!d_copy)
            return;
        const std::size_t count = written.end() - d_published;
        std::vector<sample> added;
        added.reserve(count * written.antennas());
        for (int a = 0; a < written.antennas(); ++a)
            added.insert(added.end(), written[a].at(d_published), written[a].at(written.end()));
        d_published = written.end();
        written.drop_before(oldest_needed);
        pool.post_after_all([this, count, added = std::move(added)] {
            for (int a = 0; a < d_copy->antennas(); ++a)
                (*d_copy)[a].append(added.data() + a * count, count);
        });
    }

private:
    std::optional<antenna_windows> d_copy;
    std::int64_t d_published;
};

} // namespace gr::wlan::phy
