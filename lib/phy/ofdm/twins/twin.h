// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/papers/fixed_point.h"

#include <memory>

/// The circuits of `gr_wlan hdl` in integers, without their pipelines: one source file for each.
/// docs/hardware/circuits.md gives their ports and their rounding.
namespace gr::wlan::phy::twins {

/// Each twin reads those that it has. python/wlan/_twins.py holds their ranges.
struct word_lengths {
    int input_bits, output_bits, product_bits, cordic_bits, fft_bits, soft_bits;
};

class twin
{
public:
    twin(int inputs, int outputs, int look_ahead)
        : inputs(inputs), outputs(outputs), look_ahead(look_ahead)
    {
    }
    twin(const twin&) = delete;
    twin& operator=(const twin&) = delete;
    virtual ~twin() = default;

    /// Takes a word for each input port. Gives one for each output port, for the sample
    /// `look_ahead` before this one. `out` comes filled with zeros.
    virtual void push(const word* in, word* out) = 0;

    const int inputs, outputs, look_ahead;
};

std::unique_ptr<twin>
make_correlator(word_lengths bits, const std::vector<sample>& taps, bool exact);
std::unique_ptr<twin> make_yip(const std::vector<sample>& taps);
std::unique_ptr<twin> make_canet();
std::unique_ptr<twin> make_troya(word_lengths bits);
std::unique_ptr<twin> make_pionteck(word_lengths bits);
/// `taps` are the long symbol's, in whole numbers.
std::unique_ptr<twin> make_synchronizer(word_lengths bits, const std::vector<sample>& taps);

} // namespace gr::wlan::phy::twins
