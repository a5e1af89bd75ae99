// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "search.h"

namespace gr::wlan::phy {

/// Stands between the first pass and the output. Where a collision or interference may have cost a
/// frame, it has that stretch searched again, and puts what is found in its place among the others.
/// In clean air it only counts the frames and passes them on.
class second_pass
{
public:
    /// How many searches may build on one another. Each uncovers one more frame of a collision.
    static constexpr int most_rounds = 3;
    /// Stretches that lie close are searched as one, but not across a multiple of this many samples
    /// of a channel.
    static constexpr int search_grid = 1 << 16;

    /// The frames from `sample` of the input on depend on none of the first pass's before this.
    static std::int64_t first_of_interest(const receiver_options& options, std::int64_t sample);

    /// The first three have to outlive it. `input` is conditioned. `origin` has no marks ahead.
    second_pass(const receiver_options& options,
                const channel_settings& settings,
                const antenna_windows& input,
                const timeline& origin,
                counts& tally);

    /// Empties `first`, and appends the frames that are final.
    void run(pass_results& first, std::vector<frame>& frames);

    /// No frame that is still to come starts before this sample of the input.
    std::int64_t earliest_start() const;
    /// No sample of the input before this will be read again.
    std::int64_t oldest_needed() const;

    phy::timeline timeline;

private:
    /// A reason to search for frames that start in this span.
    struct job : airtime {
        enum class reason {
            disturbance, ///< under a good frame
            narrow,      ///< a probe's clue
            sync,        ///< of 802.11b, with no header behind it
            loss,        ///< of a frame, which is tried again if something lay on it
            odd_loss     ///< one that noise would not have caused
        };
        job::reason why;
        std::int64_t due; ///< what starts before this has to be known, to judge it
        int round = 1;

        bool is_about_loss() const { return why == reason::loss || why == reason::odd_loss; }
    };

    void take(transmission heard);
    void take(const clue& hint);
    void queue(job added);
    void queue_loss(const noted_frame& lost, std::int64_t floor, int round);
    void look_under(noted_frame& frame, std::int64_t floor, int round);

    double& credit_at(std::int64_t sample);
    bool is_due(const job& each) const;
    bool judge(job& each);
    bool is_answered_by(const noted_frame& frame, const job& each) const;
    void choose_job();
    void begin_search(job& plan);
    void follow_up(const job& done);

    const receiver_options& d_options;
    const channel_settings& d_settings;
    counts& d_tally;
    double d_ratio;
    ledger d_ledger;
    std::int64_t d_lead;
    std::int64_t d_horizon = -for_ever;
    std::deque<job> d_jobs;    ///< in order
    std::optional<job> d_plan; ///< the present search's, or that of the next while it grows
    search_tools d_tools;
    std::optional<search> d_search;
    retry_budget d_budget;
    double d_unmetered = 0;
};

} // namespace gr::wlan::phy
