// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_runner.h"
#include "wide_front_end.h"

namespace gr::wlan::phy {

/// Whether the input is the one channel that is wanted, at its own rate.
bool is_one_channel(const receiver_options& options);

/// The receivers of a stream's channels, for one tuning. It opens those that are named or heard,
/// closes those that have gone quiet, and merges their frames. The merging, and so all use of
/// `out`, input() and keep_from(), is done by tasks that come after all.
class channel_bank
{
public:
    /// See receiver::piece_start.
    static std::int64_t piece_start(const receiver_options& options, std::int64_t sample);

    /// Samples go through the stages in slices of this size, which stay in the cache.
    static constexpr std::size_t slice = 8192;

    /// In samples of a channel.
    struct span {
        std::int64_t first, end;
    };

    /// `options`, `settings` and `pool` have to outlive it. `origin` has no marks ahead. The
    /// channels at `options.offsets_hz` take the frames that start in `named`.
    channel_bank(const receiver_options& options,
                 const channel_settings& settings,
                 std::int64_t first_sample,
                 const timeline& origin,
                 workers& pool,
                 span named = { -for_ever, for_ever });

    /// Takes up to a slice. Unless it `is_last` for now, a channel may wait for more of them.
    void push(const antenna_samples& samples, std::size_t count, bool is_last, pass_results& out);
    void finish(pass_results& out);
    /// Moves what it has counted since the last call.
    void add_counts_to(counts& tally);

    // These two need a pool of one thread.
    /// Whether a channel has read a header, and waits for the rest of that frame.
    bool is_in_frame() const;
    /// Whether every frame that starts before this sample of a channel has been decoded.
    bool has_heard_all_before(std::int64_t sample) const;

    /// The conditioned input. Of that, it drops no sample that keep_from() has named, nor any
    /// later.
    const antenna_windows& input() const;
    void keep_from(std::int64_t sample);

    /// The index of the next sample.
    std::int64_t end() const { return d_end; }
    /// The stream's time and frequency from there on.
    const timeline& now() const { return d_now; }

    /// On the next sample or, if none has come, before it.
    void mark(const stream_mark& mark);
    void set_frequency(std::optional<double> frequency_hz);
    void set_method(const std::string& stage, const std::string& method);

private:
    struct channel {
        std::unique_ptr<channel_runner> runner;
        channelizer::tuning tuning;
        std::int64_t listens_until = 0;
        std::int64_t listens_for_dsss_until = 0; ///< where that alone was heard
    };

    channel& open(double offset_hz, std::int64_t first);
    void listen(double offset_hz, std::int64_t first, std::int64_t end);
    void listen_to_named_frequencies();
    void listen_to_heard_channels(wide_front_end& wide, int antenna);
    void listen_to_centre(wide_front_end& wide);
    void cut_block(wide_front_end& wide, std::int64_t end);
    bool is_over(channel& each, std::int64_t end);
    void merge(std::int64_t earliest, pass_results& out);

    const receiver_options& d_options;
    const channel_settings& d_settings;
    workers& d_workers;
    counts d_tally;
    double d_ratio;
    std::int64_t d_first, d_end;
    std::int64_t d_kept_from = for_ever;
    timeline d_now;
    timeline d_at_block; ///< at the end of the last block
    timeline d_history;  ///< from as far back as a channel can be opened
    std::unique_ptr<wide_front_end> d_wide;
    std::map<double, channel> d_channels;                   ///< by offset
    std::vector<std::shared_ptr<channel_report>> d_reports; ///< for the next merge
    merger d_merger;
};

} // namespace gr::wlan::phy
