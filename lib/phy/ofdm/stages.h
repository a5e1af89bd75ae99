// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tag.h"
#include "phy/frontend/sample_window.h"

/// One interface for each stage that has several methods. methods.h makes them by name.
namespace gr::wlan::phy {

/// How far before and after a frame's start the first three stages may read.
constexpr int look_back = 320;
constexpr int look_ahead = 512;
/// How far Symbol Timing may move a frame's start.
constexpr int max_timing_error = 128;
/// The detector is asked about stretches that begin and end on multiples of this.
constexpr int detector_grid = 16;

/// What every method has in common.
class stage
{
public:
    stage() = default;
    stage(const stage&) = delete;
    stage& operator=(const stage&) = delete;
    virtual ~stage() = default;

    /// Whether it takes symbols of several tiles. If not, a wide or HE frame gets the default
    /// method.
    virtual bool takes_wide_frames() const { return false; }
};

struct candidate {
    std::int64_t start_sample;
    float metric;
};

class packet_detector : public stage
{
public:
    /// Appends, in order, the frames that seem to start in [first, first + count). The answer
    /// depends on the samples alone, and so not on where the stream is cut into stretches.
    /// `metric`, unless null, receives a value for each of those starts.
    virtual void scan(const sample_window& samples,
                      std::int64_t first,
                      int count,
                      std::vector<candidate>& found,
                      float* metric) = 0;
};

class cfo_estimator : public stage
{
public:
    /// Sets tag.cfo_hz.
    virtual void estimate(const sample_window& samples, frame_tag& tag) = 0;
};

/// A timing method's metric for the starts that it tried, from `first` on.
struct metric_trace {
    std::int64_t first = 0;
    std::vector<float> values;
};

class symbol_timing : public stage
{
public:
    /// Returns whether there is a frame. If so, moves tag.start_sample onto its first path, refines
    /// cfo_hz, and sets timing_metric and power. Fills `trace` either way, unless it is null.
    virtual bool locate(const sample_window& samples, frame_tag& tag, metric_trace* trace) = 0;
};

class nco : public stage
{
public:
    /// `offset` and `count` below are multiples of this, so that rounding is the same however a
    /// frame is cut up.
    static constexpr int block = 64;

    /// Turns back by tag.cfo_hz the `count` samples that lie `offset` after the frame's start.
    virtual void
    rotate(const frame_tag& tag, std::int64_t offset, int count, const sample* in, sample* out) = 0;
};

/// A frame's samples after the NCO.
class frame_source : public stage
{
public:
    /// For each channel: how far a window may move from its place in the layout,
    static constexpr int max_shift = 32;
    /// and how far past a frame's end the windows, and the NCO's grid around them, may reach.
    static constexpr int read_margin = max_shift + nco::block;

    /// Up to a symbol and its prefix, which lie `offset` after the frame's start; valid until the
    /// next call.
    virtual const sample* read(const frame_tag& tag, int offset, int count) = 0;

    /// The same through the second beam, for a tag that has one.
    virtual frame_source& second_beam() { return *this; }
};

/// The part of the Framer that has methods: where each FFT window goes.
class symbol_cutter : public stage
{
public:
    /// Fills `symbols` with the samples of every symbol in tag.layout, and sets window_shifts.
    /// A wide symbol's samples are dealt out to its tiles in turn.
    virtual void cut(frame_source& source, frame_tag& tag, grid<symbol>& symbols) = 0;

    /// Cuts the frame that was cut last in just the same way, from its second beam.
    virtual void cut_alike(frame_source& source, const frame_tag& tag, grid<symbol>& symbols) = 0;
};

class fft : public stage
{
public:
    /// Samples to carriers -32..31, in place and unscaled.
    virtual void transform(symbol* symbols, int count) = 0;
    /// Each tile is transformed alone, and kernel_set::join_tiles does the rest.
    bool takes_wide_frames() const final { return true; }
};

class equalizer : public stage
{
public:
    /// Removes the channel in place, and sets tag.csi, noise_power and weighted. The slopes that
    /// window shifts cause stay in.
    virtual void equalize(frame_tag& tag, grid<symbol>& symbols, grid<carrier_values>& weights) = 0;
};

class pilot_tracker : public stage
{
public:
    /// Removes, in place, the common phase and the slopes from clock drift and window shifts.
    /// Sets tag.residual_cfo_hz and clock_ppm.
    virtual void
    correct(frame_tag& tag, grid<symbol>& symbols, const grid<carrier_values>& weights) = 0;
};

class soft_demapper : public stage
{
public:
    /// Fills `soft`, and sets tag.evm_db.
    virtual void demap(frame_tag& tag,
                       const grid<symbol>& symbols,
                       const grid<carrier_values>& weights,
                       soft_grid& soft) = 0;
};

} // namespace gr::wlan::phy
