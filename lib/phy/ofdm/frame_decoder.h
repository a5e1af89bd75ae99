// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "methods.h"
#include "phy/frontend/channel_settings.h"
#include "phy/frontend/retry_budget.h"
#include "phy/mac/transmission.h"
#include "phy/ofdm/antennas/matrix_equalizer.h"
#include "phy/ofdm/retry/replica.h"
#include "phy/ofdm/retry/rescuer.h"

namespace gr::wlan::phy {

/// A frame as the Framer gives it.
struct cut_frame {
    frame_tag tag;
    grid<symbol> symbols; ///< samples; of a wide or HE frame, only up to the header's end
    grid<symbol> second_beam;
};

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

    // With two antennas: the same symbols through the second beam, and for the steps below, the
    // noise of both.
    grid<symbol> second_beam;
    std::vector<beam_noise> noise_of_beams;

    /// Fills `second_beam`, if the tag has one, just after the first has been cut.
    void cut_second_beam(frame_source& source);

    /// Fills both from a frame that was cut elsewhere.
    void take(cut_frame cut)
    {
        grids.tag = std::move(cut.tag);
        grids.symbols = std::move(cut.symbols);
        second_beam = std::move(cut.second_beam);
    }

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
    /// What two antennas need beside the rest.
    struct pair_state {
        beam_grids beams;
        int main_antenna = 0; ///< of the first beam
        matrix_equalizer equalizer;
        phy::redecoder redecoder;
        // The best try so far, while another is made.
        frame_grids grids;
        std::unique_ptr<phy::decoder> decoder = std::make_unique<phy::decoder>();
        psdu payload;
    };

    // Each sets d_payload from `grids`, and returns its record.
    frame decode_antenna(frame_source& source, transmission& result);
    frame decode_beams(frame_source& source, transmission& result);
    frame decode_matrix();

    void retry_matrix(const placed_field& data, double& credit);
    std::vector<beam> other_beams(const placed_field& data) const;
    void set_try_aside();

    bool shows_all() const
    {
        return d_settings.observer != nullptr && d_settings.observer->wants_all();
    }
    /// Lets an observer's own stage follow ours.
    void observe(const std::string& stage);

    /// Calls `retry(credit)`, and settles that with the budget.
    void spend(const std::function<void(double&)>& retry);

    const channel_settings& d_settings;
    stage_methods& d_methods;
    std::unique_ptr<decoder> d_decoder = std::make_unique<decoder>();
    rescuer d_rescuer;
    psdu d_payload;
    std::unique_ptr<pair_state> d_pair;
    retry_budget d_budget;
};

} // namespace gr::wlan::phy
