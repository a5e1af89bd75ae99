// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "conditioner_options.h"
#include "counts.h"
#include "frame.h"

#include <map>
#include <memory>

namespace gr::wlan::phy {

struct observer;

enum class effort {
    fast,   ///< one pass, as the chain of stage blocks
    budget, ///< retries, while they stay within a fixed amount of work per input sample
    best    ///< retries every frame that has a chance
};

/// Throws std::invalid_argument, with the choices, if there is no such effort.
effort effort_named(const std::string& name);

/// Throws std::invalid_argument unless `value` is finite and positive; else returns it.
double checked_hertz(const char* name, double value);
/// The same for a centre frequency, which may be unknown.
std::optional<double> checked_frequency(std::optional<double> frequency_hz);

struct receiver_options {
    double bandwidth_hz = 20e6;         ///< of a channel
    std::optional<double> frequency_hz; ///< the input's centre
    phy::effort effort = effort::best;
    bool keep_bad = false;
    std::map<std::string, std::string> methods; ///< by stage; see method_names()
    conditioner_options conditioning;
    std::int64_t first_sample = 0;             ///< index of the first sample pushed
    std::optional<double> sample_rate_hz = {}; ///< of the input, if that is not the bandwidth

    // The channels to receive. If neither list names any, all that are heard in the input.
    std::vector<double> offsets_hz = {};  ///< their centres less the input's
    std::vector<double> channels_hz = {}; ///< their centres, each for as long as the input holds it

    /// "dsss", "ofdm" or both. With none named, OFDM if the sample rate holds it, and DSSS unless
    /// the frequency is known to be outside 2.4 GHz.
    std::vector<std::string> listen_for = {};

    /// Beside the channels that are named, also receive those that are heard. The centre of a
    /// wide input is then like any other frequency.
    bool finds_other_channels = false;
    int antennas = 1; ///< or 2, which share their oscillator and their sample clock
    /// How many do the work, with the caller's. The frames are the same for any number, but with
    /// more than one, a push may return before it has given all that its samples complete.
    int threads = 1;

    double input_rate_hz() const { return sample_rate_hz.value_or(bandwidth_hz); }
};

/// All the stages in one: samples in, frames out. Not for use by two threads at once.
class receiver
{
public:
    /// At the channel's own rate, a piece of a capture gives the same OFDM frames as the whole if
    /// it starts on a multiple of `piece_grid`, `piece_look_back` samples before the first frame
    /// that is wanted. For overlapping frames, the effort `budget`, other rates and DSSS, see
    /// piece_start().
    static constexpr int piece_grid = 4096;
    static constexpr int piece_look_back = 168 * piece_grid;

    /// The `first_sample` of a piece that gives the same frames as the whole from `sample` on.
    static std::int64_t piece_start(const receiver_options& options, std::int64_t sample);

    /// Throws std::invalid_argument, naming the option, if one is wrong.
    explicit receiver(const receiver_options& options);
    ~receiver();

    /// Appends the frames that these samples complete. With two antennas, `count` pairs follow one
    /// another, and a pair counts as one sample everywhere.
    void push(const sample* samples, std::size_t count, std::vector<frame>& frames);
    /// The same, from a buffer for each of two antennas.
    void
    push(const sample* one, const sample* other, std::size_t count, std::vector<frame>& frames);
    /// With several threads, for a caller that has no samples: does a little of the work that
    /// is queued, and appends the frames that are ready. Returns false if there was none.
    bool catch_up(std::vector<frame>& frames);
    /// Appends the frames that are still held. Pushing after this throws std::logic_error.
    void finish(std::vector<frame>& frames);
    /// The next sample follows an overflow or a retune.
    void mark(std::optional<double> time_s, std::optional<double> frequency_hz);

    /// For a piece, before its first push: a mark that lay on `sample`. They come in order.
    void mark_earlier(std::int64_t sample,
                      std::optional<double> time_s,
                      std::optional<double> frequency_hz);

    // Each takes effect at the next frame.
    void set_method(const std::string& stage_name, const std::string& method);
    void set_effort(phy::effort effort);
    void set_keep_bad(bool keep_bad);
    void set_frequency(std::optional<double> frequency_hz);
    void set_bandwidth(double bandwidth_hz);
    /// Private. It has to outlive the receiver, and may be null.
    void set_observer(const phy::observer* observer);

    /// If anything changes, the frames that are on the air are lost, as `truncated`.
    void set_tuning(double bandwidth_hz,
                    std::optional<double> sample_rate_hz,
                    const std::vector<double>& offsets_hz,
                    const std::vector<double>& channels_hz);

    const receiver_options& options() const;
    const counts& tally() const;
    /// No frame that is still to come starts before this sample.
    std::int64_t earliest_start() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::wlan::phy
