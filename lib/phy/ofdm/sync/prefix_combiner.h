// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm/stages.h"

namespace gr::wlan::phy {

/// Each sample of a cyclic prefix is sent twice, and an FFT window holds one copy. This averages
/// in the other, as far as echoes have left the two alike, which takes up to 0.5 dB off the noise.
class prefix_combiner
{
public:
    /// Notes both copies of the prefix of the next symbol of `part`, whose window is at `offset`.
    void note(frame_source& source, const frame_tag& tag, const field& part, int offset);

    /// `symbols` are the windows that were noted since the last call.
    void combine(const field& part, symbol* symbols);

    /// With the shares that the last call found, or a null between two beams would not hold.
    void combine_alike(const field& part, symbol* symbols);

    static bool suits(const field& part)
    {
        return part.symbols * part.tiles() >= fewest_symbols &&
               part.prefix <= long_prefix * part.tiles() && part.advance < part.prefix;
    }

private:
    /// With fewer, the likeness cannot be measured well enough.
    static constexpr int fewest_symbols = 12;

    /// A value for each place in the prefix.
    using places = std::array<float, long_prefix>;
    struct copies {
        copies() {} // NOLINT: overwritten at once
        places early_re, early_im, late_re, late_im;
    };

    template <int tiles>
    void note_tiles(frame_source& source, const frame_tag& tag, int start);

    std::vector<copies> d_noted;
    places d_shares{}; ///< of the other copy
    sample d_turn;     ///< from the early copy to the late one
};

} // namespace gr::wlan::phy
