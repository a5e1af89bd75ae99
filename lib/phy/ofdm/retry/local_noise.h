// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/layout.h"

namespace gr::wlan::phy {

/// Measures the noise in each carrier and symbol of a data field, from how far the equalized values
/// around it lie from the nearest points. It needs no decoded bits.
class local_noise
{
public:
    enum class finding {
        even,
        burst,  ///< some symbols are far noisier than the others
        narrow, ///< some carriers are, for a while or throughout
    };

    finding measure(const field& data, const symbol* symbols, const carrier_values* weights);
    /// Lowers the weights by what was last measured, where that stands out.
    void weigh(const field& data, carrier_values* weights) const;

private:
    void average_blocks(const field& data);
    float usual_error(const field& data, const carrier_values* weights);

    weight_grid d_errors; ///< over the noise that the weights assume
    weight_grid d_blocks; ///< their means over some symbols and carriers
    std::vector<float> d_sorted;
    float d_usual = 1;
};

} // namespace gr::wlan::phy
