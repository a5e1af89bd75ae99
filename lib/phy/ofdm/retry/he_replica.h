// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/formats/he_sig_b.h"
#include "replica.h"

namespace gr::wlan::phy {

/// With those of its resource units that have been decoded. It lacks the packet extension, which
/// may be anything.
std::unique_ptr<replica> make_he_replica(const frame_tag& tag,
                                         const he::sig_a& frame,
                                         const he::sig_b_reader& sig_b,
                                         std::vector<sent_payload> payloads);

} // namespace gr::wlan::phy
