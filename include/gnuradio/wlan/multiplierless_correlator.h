// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/wlan/api.h>

namespace gr::wlan {

/// out[n] = the sum of conj(taps[i]) * in[n - (size - 1) + i], by shifts and additions alone.
///
/// Each part of a tap is a multiple of 1/256 within 8 of zero; with `exact`, it is any such number
/// and is multiplied by. `item_type` "complex" takes and gives complex floats. "sc16" takes pairs
/// of 16-bit integers, saturated to `input_bits`, and gives pairs of 32-bit ones, with the input's
/// fraction bits, saturated to `output_bits`. Tags pass unchanged. Throws std::invalid_argument,
/// naming the tap that is wrong.
class WLAN_API multiplierless_correlator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<multiplierless_correlator>;
    static sptr make(const std::vector<gr_complex>& taps,
                     const std::string& item_type = "complex",
                     int output_bits = 21,
                     bool exact = false,
                     int input_bits = 16);

    /// The next output is as if these had always been the taps.
    virtual void set_taps(const std::vector<gr_complex>& taps, bool exact = false) = 0;
};

} // namespace gr::wlan
