// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsss/finder.h"
#include "phy/frontend/channelizer.h"
#include "phy/frontend/conditioner.h"
#include "phy/frontend/sidelobe_canceller.h"
#include "phy/ofdm/sync/channel_finder.h"
#include "shared_window.h"
#include "wide_receiver.h"

namespace gr::wlan::phy {

/// Whether the input is searched for channels that are not named.
bool finds_channels(const receiver_options& options);

/// What an input needs before its channels, unless it is just one of them: a conditioner, a
/// channelizer and the channel finders, for each antenna.
struct wide_front_end {
    /// A channel is opened so many of its samples before its first frame, for its conditioner to
    /// find the tones.
    static constexpr int warm_up = 4 * conditioner::cell;

    wide_front_end(const receiver_options& options,
                   const channel_settings& settings,
                   std::int64_t first_sample,
                   const workers& pool,
                   counts& tally);

    void push(const antenna_samples& added, std::size_t count);
    /// Pads the input, which ends at its sample `end`, for the last block and the last wide frame.
    void finish(std::int64_t end);
    bool has_next_block() const { return blocks().input_end(block) <= samples.written.end(); }
    /// A channel's samples from `first` to the end of that block, valid until the next call.
    antenna_samples cut(const channelizer::tuning& channel, std::int64_t first);
    /// Every open channel has its samples up to `end`. Sets `oldest`.
    void pass(std::int64_t end);
    /// A channel that is not open yet may have a frame that starts this far back in the input.
    std::int64_t earliest_unheard() const;
    /// The oldest sample that the wide receiver reads for a frame that starts at `start`.
    std::int64_t needed_for(std::int64_t start) const
    {
        return receiver ? start - reach : for_ever;
    }

    struct antenna {
        phy::conditioner conditioner;
        phy::channelizer channelizer;
        std::optional<channel_finder> finder;
        std::optional<dsss::finder> dsss_finder;
    };

    /// All have the same blocks.
    const phy::channelizer& blocks() const { return antennas[0].channelizer; }
    bool finds_dsss() const { return antennas[0].dsss_finder.has_value(); }

    double ratio;
    std::int64_t reach; ///< the wide receiver's, in samples of the input
    std::deque<antenna> antennas;
    shared_window samples;
    std::optional<sidelobe_canceller> nulled; ///< for the first of two antennas' finders
    std::optional<wide_receiver> receiver;    ///< if the stream can hold a wide frame
    std::int64_t block;                       ///< the next to be cut
    std::int64_t period;                      ///< the start of the finder's period that it lies in
    std::int64_t oldest = -for_ever;          ///< sample from which a channel may still be cut
};

} // namespace gr::wlan::phy
