// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "forged_headers.h"

#include <phy/ofdm/retry/symbol_train.h>

/// A forged header, and after it whatever our readers say that it announces. So the receiver gets
/// as far as a good FCS, and subtraction, with headers that no transmitter of ours would send.
class forged_frame final : public symbol_train
{
public:
    /// For an input of so many channels and antennas.
    forged_frame(const forged_header& sent, int input_tiles, int antennas);

    /// Whether the convolutional code carries a payload, as we have no encoder for LDPC.
    bool has_good_payload() const;
    bool has_payload() const;
    int duration() const { return std::max(tag.header.duration_samples, d_header_end); }
    /// Each space-time stream at the input's rate, on any of its channels.
    std::array<std::vector<sample>, 2> samples();

    forged_header header;
    frame_tag tag;
    verdict outcome;
    // Once the samples have been made.
    std::vector<bytes> mpdus;
    bool is_whole = true; ///< no byte is damaged and no units overlap, so all MPDUs must arrive

private:
    struct unit {
        frame_layout layout; ///< from the first training field after the header on
        int psdu_length;
    };

    void find_he_units();
    void modulate() override;
    void add_header(std::uint64_t bits, int count, int symbols);
    void add_he_headers();
    void add_sig_b();
    void add_units();
    bytes code_bits_of(const field& data, int psdu_length, std::uint8_t sig_b_crc);

    int d_input_tiles, d_header_end = 0, d_next_symbol = 0;
    std::vector<unit> d_units;
    std::optional<he::sig_b_shape> d_shape;
    std::optional<forged_sig_b> d_sig_b;
};
