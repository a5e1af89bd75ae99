// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/long_fft.h"
#include "phy/frontend/sample_window.h"
#include "symbols.h"

#include <optional>

namespace gr::wlan::phy::dsss {

/// A stretch of some frame's SYNC field, from which the demodulator can learn the channel.
struct training {
    static constexpr int length = 24;

    std::int64_t first_sample; ///< of its first symbol, on the strongest path
    double offset_hz;          ///< the sender's carrier less the stream's centre
    float peak;                ///< out of the Barker filter for that carrier
    float power;
    std::array<code_symbol, length> symbols;
};

/// `count` symbols out of a Barker filter for a carrier that turns by `step` in each sample.
template <int count>
std::array<sample, count> barker_filtered(const sample* in, double step)
{
    std::array<sample, barker_samples> taps;
    for (int n = 0; n < barker_samples; ++n)
        taps[n] = barker_tap(n) * phasor(step * n);
    std::array<sample, count> out;
    kernels().correlate_each(in, barker_samples, taps.data(), barker_samples, count, out.data());
    return out;
}

/// Finds SYNC fields, and their carriers, up to three channels away.
///
/// Out of a Barker filter, 802.11b has a peak at the same place in every microsecond.
class detector
{
public:
    /// It is asked this often, so that one window lies within even a short preamble.
    static constexpr int interval = 48 * barker_samples;
    // What it reads of the stream, from a window's first sample: to notice, and to acquire.
    static constexpr int window = (training::length + 1) * barker_samples;
    static constexpr int look_back = training::length * barker_samples;
    static constexpr int look_ahead = 2 * window + 2 * barker_samples;

    struct peak {
        int offset = 0; ///< in steps of 5 MHz, from 0 to 3
        int delay = 0;
        float power = 0;
        float contrast = 0; ///< over the mean of all delays
    };

    static std::optional<peak> notice(const sample* in);
    /// One for the centre and for each other carrier that may be it, or none if there is no SYNC.
    std::vector<training> acquire(const sample_window& stream, std::int64_t start, peak seen);

private:
    double turn_per_symbol(const sample* despread);

    long_fft d_fft{ 64, 1 };
};

} // namespace gr::wlan::phy::dsss
