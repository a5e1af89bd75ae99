// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_reader.h"
#include "phy/frontend/covariance.h"

namespace gr::wlan::phy::dsss {

/// The detector and the frame reader, on one antenna or on the best beam of two.
class antenna_reader
{
public:
    using outcome = frame_reader::outcome;

    /// `input` has to outlive it.
    explicit antenna_reader(const antenna_windows& input);

    /// As the detector's, for the window that starts at this sample.
    bool notice(std::int64_t window);
    /// After notice(): whether there is a SYNC field, which it then holds.
    bool acquire();
    std::int64_t sync_sample() const { return d_syncs.front().first_sample; }

    /// As the frame reader's, from that field, which it lets go of.
    outcome read_header(const raster& senders, bool retries);
    void read_payload(const raster& senders, double& credit, psdu& payload);

    const frame_reader& frame() const { return d_view->reader; }
    const beam& weights() const { return d_view->weights; }

    /// With two antennas, sets the record's SNR and power for each.
    void describe(phy::frame& record) const;

private:
    /// The frame through one beam.
    struct view {
        explicit view(const antenna_windows& input)
            : reader(input.antennas() > 1 ? samples : input[0])
        {
        }

        beam weights = antenna_alone(0);
        sample_window samples;
        frame_reader reader;
    };

    struct sign {
        beam weights;
        detector::peak peak;
    };

    void look_through(const beam& weights, std::int64_t first, std::int64_t end);
    beam matched_beam(const training& sync) const;
    outcome read_through(const beam& weights,
                         std::vector<training> syncs,
                         const raster& senders,
                         bool retries);
    std::optional<beam> late_null() const;
    void measure_antennas();

    const antenna_windows& d_input;
    detector d_detector;
    std::int64_t d_window = 0;
    std::vector<sign> d_signs; ///< the plainest first
    std::vector<training> d_syncs;
    std::unique_ptr<view> d_view;

    // With two antennas.
    std::unique_ptr<view> d_spare;     ///< the best try so far, while another is made
    std::vector<chip_stream> d_probes; ///< for each
    std::vector<float> d_snr_db, d_power_dbfs;
    psdu d_other_payload;
};

} // namespace gr::wlan::phy::dsss
