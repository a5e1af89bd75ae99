// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_bank.h"
#include "ledger.h"
#include "phy/interference/excisor.h"
#include "phy/interference/residual.h"

namespace gr::wlan::phy {

/// What searches have in common, one after another.
struct search_tools {
    std::deque<band_cutter> cutters; ///< for each antenna
    phy::canceller canceller;
    phy::excisor excisor;
};

/// Receives one stretch of the input again: with the good frames subtracted, and narrow signals
/// excised. It goes in steps on a fixed grid, so it may stop and wait at any of them.
class search
{
public:
    /// In samples of a channel: it reads the input from this far before the stretch.
    static constexpr int look_back = 1024 + residual::look_back + 2 * band_cutter::reach;

    /// It takes the frames that start in `span`, and follows them to their ends. With a budget, its
    /// work is taken from `credit`. `history` has passed no mark after the span's first sample.
    search(const receiver_options& options,
           const channel_settings& settings,
           search_tools& tools,
           const airtime& span,
           const timeline& history,
           double& credit);

    /// `frames` has all that start before `horizon`, and keeps those in the stretch where they are.
    /// `marks` has passed none after the span's first sample. Returns false if it has to wait.
    bool run(const std::deque<noted_frame>& frames, std::int64_t horizon, const timeline& marks);

    /// Once it has run to its end. All is placed in the input.
    findings finish();

private:
    std::int64_t in_band(std::int64_t input_sample) const;
    std::int64_t in_input(std::int64_t band_sample) const;
    bool fits(const transmission& heard) const;
    void add_frames(const std::deque<noted_frame>& frames, std::int64_t end);
    void add_marks(const timeline& marks, std::int64_t end);

    search_tools& d_tools;
    airtime d_span;
    double d_input_rate_hz, d_ratio; ///< the input's rate over the band's
    bool d_is_cut;
    double& d_credit;
    receiver_options d_options;
    channel_settings d_settings;
    workers d_one_thread;
    std::int64_t d_first, d_marked_until;
    std::vector<residual> d_residuals; ///< for each antenna
    channel_bank d_bank;
    pass_results d_results;
    std::vector<sample> d_samples;
    findings d_found;
};

} // namespace gr::wlan::phy
