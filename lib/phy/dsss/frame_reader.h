// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame.h"
#include "phy/mac/psdu.h"
#include "plcp.h"
#include "probe.h"
#include "raster.h"
#include "replica.h"
#include "rescuer.h"

#include <memory>

namespace gr::wlan::phy::dsss {

/// Reads one frame: its delimiter and header first, and its payload once the input holds that.
class frame_reader
{
public:
    /// read_header() reads the input from this far before the training up to this far after.
    static constexpr int look_back = demodulator::lead * barker_samples + demodulator::reach;
    static constexpr int look_ahead =
        (long_preamble.symbols + 16 + 8 * header_bytes) * barker_samples + demodulator::reach;
    /// A frame starts no longer than this before its training.
    static constexpr int longest_lead = long_preamble.symbols * barker_samples;

    enum class outcome { no_frame, bad_header, header };

    /// `input` has to outlive it.
    explicit frame_reader(const sample_window& input) : d_demodulator(input) {}

    /// `choices` is not empty.
    outcome read_header(const std::vector<training>& choices, const raster& senders, bool retries);
    /// It reads the input up to `demodulator::reach` beyond end_sample().
    /// It retries if there is `credit`, and takes its work from that.
    void read_payload(double& credit, psdu& payload);

    /// Of the frame whose payload has just been read.
    std::unique_ptr<replica> make_replica() const;
    std::shared_ptr<const insides> probe(const observer& asking, bool is_good) const
    {
        return probe_payload(asking, d_demodulator, d_field, d_payload_start.last_symbol, is_good);
    }

    /// What has been read so far. It lacks what depends on the channel and the time.
    const frame& described() const { return d_frame; }
    const training& trained_on() const { return d_sync; }

    /// After read_header(): the header's SNR in another antenna's stream, of about this power.
    float snr_db_in(chip_stream& other, float power) const;

    /// From the stream's centre.
    double carrier_hz(const raster& senders) const
    {
        return senders.true_carrier(d_demodulator.stream.offset_hz(), d_demodulator.response);
    }
    /// After read_header(): whether the training explains most of the power. One that OFDM or noise
    /// has passed for does not.
    bool is_well_trained() const
    {
        return d_demodulator.response.energy / 2 > d_demodulator.response.noise;
    }
    /// Its power without the noise, in dBFS.
    float signal_db() const { return d_signal_db; }
    std::int64_t header_sample() const
    {
        return d_frame.start_sample + std::int64_t{ d_kind.symbols } * barker_samples;
    }
    std::int64_t payload_sample() const { return d_payload_sample; }
    /// The sample after the last that is to be read.
    std::int64_t end_sample() const { return d_end_sample; }

private:
    struct delimiter {
        const preamble* kind;
        int end; ///< the symbol after it
        int wrong_bits;

        /// Of the frame.
        int first_chip() const { return (end - kind->symbols) * barker_chips; }
    };

    const training& train(const std::vector<training>& choices, const raster& senders);
    delimiter find_delimiter();
    field_start read_preamble(const delimiter& found);
    void describe();

    demodulator d_demodulator;
    rescuer d_rescuer;
    training d_sync{};
    field d_field;
    preamble d_kind = long_preamble;
    int d_first_chip = 0;
    field_start d_header_start, d_payload_start;
    symbol_list d_header_symbols;
    plcp_header d_header;
    frame d_frame;
    float d_signal_db = 0;
    std::int64_t d_payload_sample = 0, d_end_sample = 0;
};

} // namespace gr::wlan::phy::dsss
