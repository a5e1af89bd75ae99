// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/mac/replica.h"
#include "plcp.h"

namespace gr::wlan::phy::dsss {

class dsss_replica final : public replica
{
public:
    void render(const stretch& wanted, waveform& out) override;

    preamble kind = long_preamble;
    field_start header_start;
    rate speed = dbpsk;
    symbol_list header, payload;
    double chip_clock = 0; ///< its error, positive if the sender is fast

private:
    void modulate();

    std::vector<sample> d_chips;
};

} // namespace gr::wlan::phy::dsss
