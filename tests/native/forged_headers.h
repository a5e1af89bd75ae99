// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "random.h"

#include <phy/ofdm/formats/he_sig_b.h>

/// Headers whose fields are random and whose CRCs hold, which damaged samples almost never give.

enum class family { ht, greenfield, vht, he };

/// SIGNAL for 6 Mb/s, and the header that follows it.
struct forged_header final : header_source {
    explicit forged_header(family drawn);

    /// Sets one field, and the CRC again.
    void set(bit_field part, int value);

    /// As the header reader would, into a new tag.
    verdict read(frame_tag& tag, int antennas);
    std::uint64_t signal() const;
    /// For a failure's message.
    std::string name() const;

    axis_powers powers(int number) override;
    std::uint64_t decode(int, std::initializer_list<modulation>, int) override { return bits; }
    std::uint64_t decode_sig_a(bool /*is_repeated*/) override { return bits; }

    family kind;
    int length;
    std::uint64_t bits;
    bool is_repeated; ///< for extended range
};

struct forged_sig_b {
    forged_sig_b(const he::sig_b_shape& shape, int channels);

    /// Gives a reader the first `count` code bits of each content channel.
    void give(he::sig_b_reader& reader, std::size_t count) const;

    std::array<bytes, 2> code_bits; ///< with blocks that belong to nobody as padding
    int users = 0;                  ///< in the content channels whose codes are defined
    int undefined = 0;              ///< the other content channels
};

/// Random bytes that end in their FCS.
bytes forged_mpdu(int length);
/// The four bytes before an MPDU in an aggregate.
bytes forged_delimiter(int length);
