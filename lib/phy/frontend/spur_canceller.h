// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "long_fft.h"

#include <array>

namespace gr::wlan::phy {

/// Finds steady tones in the quietest stretches of a stream, follows them, and subtracts them.
class spur_follower
{
public:
    static constexpr int cell = 512;

    /// Works in place on cell `number` of the stream, whose mean power was measured as `power`.
    /// `fft` has a cell's size.
    void process(sample* samples, std::int64_t number, float power, long_fft& fft);

private:
    /// A Kalman filter follows each tone's amplitude and frequency from cell to cell.
    struct tone {
        std::array<sample, cell> wave;
        double wave_step = 0; ///< radians per sample in `wave`
        double step = 0;      ///< and as now estimated
        sample amplitude;     ///< in the middle of the last cell
        // The covariance of the amplitude's relative error and the error of the turn per cell.
        double amplitude_variance = 0, covariance = 0, turn_variance = 0;

        void make_wave();
        bool follow(const sample* samples, float power);
    };

    void search(int cells_ago, long_fft& fft);

    std::vector<tone> d_tones;
    std::array<sample, cell> d_quietest{};
    float d_quietest_power = -1;
    std::int64_t d_quietest_number = 0;
    std::int64_t d_cells_seen = 0;
};

/// A follower would remember for ever, so each is relieved by a new one that has learnt beside it.
class spur_canceller
{
public:
    static constexpr int cell = spur_follower::cell;
    /// In cells. The training outlasts the longest frame, and so holds a quiet stretch.
    static constexpr int term = 512, training = 256;
    /// No sample further back than this has any effect.
    static constexpr int memory = (term + training) * cell;

    /// As spur_follower::process.
    void process(sample* samples, std::int64_t number, float power);

private:
    spur_follower d_serving, d_relief;
    long_fft d_fft{ cell };
};

} // namespace gr::wlan::phy
