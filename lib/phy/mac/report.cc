// SPDX-License-Identifier: GPL-3.0-or-later

#include "report.h"

namespace gr::wlan::phy {

counts& operator+=(counts& sum, const counts& added)
{
    constexpr std::array entries{
        &counts::blanked_samples, &counts::candidates,  &counts::preambles, &counts::bad_header,
        &counts::overlapped,      &counts::interrupted, &counts::gap,       &counts::truncated,
        &counts::frames,          &counts::good,        &counts::rescued,   &counts::bad_fcs,
        &counts::unsupported,     &counts::copies,      &counts::uncovered, &counts::collided,
        &counts::interfered
    };
    static_assert(sizeof(counts) == entries.size() * sizeof(std::int64_t));
    for (const auto entry : entries)
        sum.*entry += added.*entry;
    return sum;
}

void report(const frame& described,
            const psdu& payload,
            bool keep_bad,
            counts& tally,
            std::vector<frame>& frames)
{
    if (described.unsupported) {
        ++tally.frames;
        ++tally.unsupported;
        frames.push_back(described);
        return;
    }
    for (const mpdu_span& span : payload.mpdus) {
        ++tally.frames;
        ++(span.fcs_ok ? tally.good : tally.bad_fcs);
        tally.rescued += span.rescued ? 1 : 0;
        if (!span.fcs_ok && !keep_bad)
            continue;
        frame& record = frames.emplace_back(described);
        record.length = span.length;
        record.fcs_ok = span.fcs_ok;
        record.rescued = span.rescued;
        record.scrambler_seed = payload.scrambler_seed;
        const auto first = payload.data.begin() + span.offset;
        record.mpdu.assign(first, first + span.length);
        if (payload.aggregate) {
            record.ampdu_index = static_cast<int>(&span - payload.mpdus.data());
            record.ampdu_last = &span == &payload.mpdus.back();
        }
    }
}

} // namespace gr::wlan::phy
