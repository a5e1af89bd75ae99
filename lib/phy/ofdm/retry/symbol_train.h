// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frontend/tiled_fft.h"
#include "phy/mac/replica.h"
#include "remodulate.h"

namespace gr::wlan::phy {

/// The replica of any OFDM frame: its symbols, which a format lists when they are first asked for.
class symbol_train : public replica
{
public:
    void render(const stretch& wanted, waveform& out) final;

    std::array<std::uint64_t, 2> header_bits{};

protected:
    /// One symbol with its prefix, or a whole legacy training field. In samples of a channel.
    struct slot {
        int start, body, end;
        float gain = 1;
        int points = fft_size; ///< in each channel
        int first_tile = 0;    ///< in d_carriers
    };

    /// Sets `channels` and `streams`, and adds the slots in order.
    virtual void modulate() = 0;

    /// The two legacy training fields, with this gain on each carrier of the long one.
    void add_legacy_training(float gain);
    /// A short training field, or symbol, with the power of a long one of this gain.
    void add_short_training(slot place, float gain);
    /// The code bits for `count` bits and a tail, which fill `part`.
    static bytes encode_header(const field& part, std::uint64_t word, int count);
    /// Symbol `number` of the header, from SIGNAL on, alike on each channel.
    void add_header_symbol(int number, const symbol& tile, float gain);
    /// Symbol `number` of `part`, from each of two space-time streams.
    void add(const field& part, int number, const symbol* first, const symbol* second, float gain);
    void add(slot place, const symbol* first, const symbol* second);

    int channels = 1, streams = 1;
    phy::remodulator remodulator;

private:
    void add_copies(slot place, const symbol& tile);
    void write(const slot& place, int stream, int tiles, int start, std::vector<sample>& out);

    std::vector<slot> d_slots;
    std::array<symbol_grid, 2> d_carriers;
    std::vector<sample> d_period;
};

} // namespace gr::wlan::phy
