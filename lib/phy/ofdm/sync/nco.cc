// SPDX-License-Identifier: GPL-3.0-or-later

#include "long_training.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

#include <algorithm>
#include <utility>

namespace gr::wlan::phy {
namespace {

/// A table of 64 phasors for each frame, and an exact phase every 1024 samples, so that no error
/// builds up.
class table_nco : public nco
{
public:
    table_nco()
    {
        d_table.fill(1);
        d_by_block.fill(1);
    }

    void rotate(const frame_tag& tag,
                std::int64_t offset,
                int count,
                const sample* in,
                sample* out) override
    {
        const double step = -two_pi * tag.cfo_hz / tag.bandwidth_hz;
        if (step != d_step) {
            fill_phasors(step, d_table.data());
            std::complex<double> value = 1;
            const std::complex<double> turn = std::polar(1.0, step * block);
            for (sample& each : d_by_block)
                each = std::exchange(value, value * turn);
            d_step = step;
        }
        for (int done = 0; done < count;) {
            const std::int64_t start = floor_to(offset + done, run);
            const auto first = static_cast<int>(offset + done - start) / block;
            const int blocks = std::min(run / block - first, (count - done + block - 1) / block);
            const sample gain = start == 0 ? 1 : phasor(step * static_cast<double>(start));
            std::array<sample, run / block> gains;
            for (int n = 0; n < run / block; ++n)
                gains[n] = gain * d_by_block[n];
            kernels().rotate_blocks(in + done, d_table.data(), &gains[first], blocks, out + done);
            done += blocks * block;
        }
    }

private:
    static constexpr int run = 16 * block;

    double d_step = 0;
    alignas(64) std::array<sample, block> d_table;
    std::array<sample, run / block> d_by_block;
};

} // namespace

std::unique_ptr<nco> make_table_nco() { return std::make_unique<table_nco>(); }

} // namespace gr::wlan::phy
