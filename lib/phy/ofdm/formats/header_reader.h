// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "formats.h"
#include "phy/coding/bcc/viterbi.h"
#include "phy/ofdm/antennas/combining.h"
#include "phy/ofdm/demap/code_bits.h"
#include "phy/ofdm/stages.h"

namespace gr::wlan::phy {

/// A small receiver for the symbols that say how the rest of a frame is made.
class header_reader final : private header_source
{
public:
    /// The formats ask for no more symbols than these, SIGNAL included.
    static constexpr int most_symbols = 6;
    /// No sample after this many from the frame's start is read, unless SIGNAL is repeated. Short
    /// frames do not have to wait for the longer span.
    static constexpr int span = long_field_end + 3 * symbol_period;
    static constexpr int long_span = long_field_end + most_symbols * symbol_period;

    enum class outcome { damaged, read, needs_long_span };

    /// Sets tag.header and tag.layout, if the header passes its checks.
    outcome read(frame_source& source, frame_tag& tag, bool has_long_span);
    /// Which of the two spans that took.
    int last_span() const { return d_equalized > 3 ? long_span : span; }
    /// The end of the last symbol that it has looked at.
    int last_end() const { return long_field_end + d_equalized * symbol_period; }

private:
    axis_powers powers(int number) override;
    std::uint64_t
    decode(int first, std::initializer_list<modulation> modulations, int bits) override;
    std::uint64_t decode_sig_a(bool is_repeated) override;

    outcome read_once(frame_tag& tag, bool has_long_span);
    void aim_combiner();
    bool equalize_signal(const frame_tag& tag);
    void cut(const field& part, int number, symbol& carriers) const;
    const symbol& equalized(int number);
    sample pilot_sum(int number) const;
    void refine_phase(int number, modulation kind);
    bool is_plausible_signal();
    float contradicted_share(std::uint64_t signal) const;

    struct repeated_signal {
        std::uint64_t bits;
        int length;
        bool is_plain; ///< beyond what chance does to a frame of another format
    };
    std::optional<repeated_signal> find_repeated_signal();
    void learn_outer_carriers();

    // The frame that is being read.
    frame_source* d_source = nullptr;
    frame_tag* d_tag = nullptr;
    symbol d_factor;
    carrier_values d_weights;
    std::array<symbol, most_symbols> d_symbols;
    int d_equalized = 0;
    sample d_phase;
    float d_noise = 0;
    bool d_is_weak = false;
    std::uint64_t d_signal = 0;

    beam_noise d_beam_noise{}; ///< with a second beam
    carrier_combiner d_combiner;

    code_bit_reader d_reader;
    viterbi d_viterbi;
};

} // namespace gr::wlan::phy
