// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "methods.h"
#include "phy/frontend/channel_settings.h"
#include "phy/frontend/retry_budget.h"
#include "phy/mac/transmission.h"
#include "phy/ofdm/retry/replica.h"
#include "phy/ofdm/retry/rescuer.h"

namespace gr::wlan::phy {

/// The stages from the FFT to the Decoder, and the retries, for a frame of any width.
class frame_decoder
{
public:
    frame_decoder(const channel_settings& settings, stage_methods& methods)
        : d_settings(settings), d_methods(methods)
    {
    }

    /// For the caller to fill with a frame's tag and the samples of its symbols.
    frame_grids grids;

    /// A retry may read some of those again from `source`.
    transmission decode(frame_source& source);

    // The steps of that, for a frame with several payloads.

    void transform(grid<symbol>& symbols);
    /// From `grids`, which hold carriers. Adds its MPDUs and their counts to `result`, and returns
    /// their record but for what each adds.
    frame decode_carriers(frame_source& source, transmission& result);
    /// What it takes to subtract that payload, if retries are on and an MPDU is good. Its errors
    /// are then in `grids`.
    std::optional<sent_payload> keep_payload();

private:
    bool retry(frame_source& source);

    const channel_settings& d_settings;
    stage_methods& d_methods;
    decoder d_decoder;
    rescuer d_rescuer;
    psdu d_payload;
    retry_budget d_budget;
};

} // namespace gr::wlan::phy
