// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "formats.h"
#include "phy/coding/bcc/viterbi.h"
#include "phy/ofdm/demap/code_bits.h"
#include "phy/ofdm/stages.h"

namespace gr::wlan::phy {

/// A small receiver for the symbols that say how the rest of a frame is made.
class header_reader final : private header_source
{
public:
    /// The formats ask for no more symbols than these, SIGNAL included.
    static constexpr int most_symbols = 3;
    /// No sample after this many from the frame's start is read.
    static constexpr int span = long_field_end + most_symbols * symbol_period;

    /// Sets tag.header and tag.layout, or returns false if the header fails its checks.
    bool read(frame_source& source, frame_tag& tag);

private:
    axis_powers powers(int number) override;
    std::uint64_t
    decode(int first, std::initializer_list<modulation> modulations, int bits) override;
    bool repeats_signal(int number) override;

    bool equalize_signal(const frame_tag& tag);
    void cut(const field& part, int number, symbol& carriers) const;
    const symbol& equalized(int number);
    sample pilot_sum(int number) const;
    bool is_plausible_signal();
    float contradicted_share() const;

    // The frame that is being read.
    frame_source* d_source = nullptr;
    frame_tag* d_tag = nullptr;
    symbol d_factor;
    carrier_values d_weights;
    std::array<symbol, most_symbols> d_symbols;
    int d_equalized = 0;
    sample d_phase;
    std::uint64_t d_signal = 0;

    code_bit_reader d_reader;
    viterbi d_viterbi;
};

} // namespace gr::wlan::phy
