// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/sample_window.h"
#include "symbols.h"

namespace gr::wlan::phy::dsss {

/// A Kalman filter for a value that drifts at a nearly steady rate. Time is in chips.
struct drift {
    double at(double later) const { return value + rate * (later - time); }
    /// Takes a measure of how far the truth lies above at(`now`).
    void correct(double now, double error, double error_variance);

    double variance, rate_variance;
    double wander, rate_wander; ///< what each chip adds to those
    double time = 0, value = 0, rate = 0, covariance = 0;
};

/// One frame at two samples for each chip, with its carrier and its chip clock taken out.
class chip_stream
{
public:
    /// fill() reads up to this many samples beyond where its chips would lie with a true clock.
    static constexpr int reach = 256;
    /// The share of white noise that comes through.
    static float noise_gain();

    /// `input` has to outlive it.
    explicit chip_stream(const sample_window& input) : d_input(input) {}

    /// Chip 0 lies at `position` of the input, and tracking will begin at chip `tracked_from`.
    void start(double position, double offset_hz, float gain, int tracked_from);
    /// With the carrier and the clock that `model` has followed, on another antenna.
    void start_as(const chip_stream& model, float gain);

    /// Makes the samples from one chip up to another, by the present estimates.
    void fill(int first, int end);
    /// A chip's first sample, valid until the next fill().
    const sample* at(int chip) const { return d_samples.data() + 2 * chip; }

    /// Each takes how far ahead of the estimate the signal was found to be, around a chip.
    void correct_phase(double chip, double radians, double variance);
    void correct_timing(double chip, double chips, double variance);

    double input_position(double chip) const;
    /// Beyond the carrier as it was acquired.
    float phase_at(double chip) const { return static_cast<float>(d_phase.at(chip)); }
    /// The mean since tracking began.
    double offset_hz() const;
    double clock_ppm() const { return -1e6 * d_delay.rate; }

private:
    /// Of the input, at one time.
    static constexpr int piece_samples = 224;

    void fill_piece(int first, int count);

    const sample_window& d_input;
    double d_position = 0;
    double d_step = 0; ///< the carrier as acquired, in radians for each sample
    float d_gain = 1;
    int d_tracked_from = 0;
    drift d_phase{}, d_delay{}; ///< beyond those, in radians and in chips
    std::array<sample, piece_samples> d_mixer;
    double d_mixer_step = 0;
    std::vector<sample> d_samples;
};

} // namespace gr::wlan::phy::dsss
