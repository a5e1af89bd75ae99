// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mac/replica.h"
#include "phy/ofdm/decoder.h"
#include "remodulate.h"

#include <memory>

namespace gr::wlan::phy {

/// A data field as it was sent, and the fields before it.
struct sent_payload {
    /// Of the frame that `last` has just decoded from `soft` into `payload`. It takes the tag's
    /// layout.
    sent_payload(frame_tag& tag, const soft_grid& soft, decoder& last, const psdu& payload);

    // One of these can be asked, once.
    /// Turns `bits` into the code bits.
    void encode();
    /// The data field's symbols from each space-time stream.
    grid<symbol> modulate(phy::remodulator& remodulator);

    frame_layout layout;
    int psdu_length;
    /// The code bits or, as those are quickly made again, the convolutional code's input.
    bytes bits, padding;
};

/// For the formats before HE.
std::unique_ptr<replica>
make_replica(const frame_tag& tag, const soft_grid& soft, sent_payload sent);

} // namespace gr::wlan::phy
