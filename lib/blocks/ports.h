// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/io_signature.h>
#include <phy/types.h>

/// The kinds of stream between stages.
namespace gr::wlan::ports {

constexpr int sample_size = sizeof(phy::sample);
constexpr int symbol_size = phy::fft_size * sample_size;
constexpr int row_size = sizeof(phy::carrier_values);

/// Buffers of these sizes, several times the default, let each thread do more for each wake-up.
constexpr int buffered_samples = 65536;
constexpr int buffered_symbols = 1024;

inline auto none() { return io_signature::make(0, 0, 0); }
inline auto samples(int count = 1) { return io_signature::make(count, count, sample_size); }
inline auto samples_and_metric()
{
    return io_signature::makev(1, 2, { sample_size, sizeof(float) });
}
inline auto symbols() { return io_signature::make(1, 1, symbol_size); }
inline auto symbols_and_weights() { return io_signature::makev(2, 2, { symbol_size, row_size }); }
inline auto rows() { return io_signature::make(1, 1, row_size); }

inline void interleave(const phy::symbol* symbols, int count, void* out)
{
    auto* parts = static_cast<float*>(out);
    for (const phy::symbol* each = symbols; each != symbols + count; ++each)
        for (int i = 0; i < phy::fft_size; ++i) {
            *parts++ = each->re[i];
            *parts++ = each->im[i];
        }
}

} // namespace gr::wlan::ports
