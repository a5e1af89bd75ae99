// SPDX-License-Identifier: GPL-3.0-or-later

#include "long_training.h"
#include "phy/kernels/kernels.h"
#include "phy/ofdm/default_methods.h"

namespace gr::wlan::phy {
namespace {

/// A table of 64 phasors for each frame, and an exact phase for each 64 samples, so that no error
/// builds up.
class table_nco : public nco
{
public:
    table_nco() { d_table.fill(1); }

    void rotate(const frame_tag& tag,
                std::int64_t offset,
                int count,
                const sample* in,
                sample* out) override
    {
        const double step = -two_pi * tag.cfo_hz / tag.bandwidth_hz;
        if (step != d_step) {
            fill_phasors(step, d_table.data());
            d_step = step;
        }
        const kernel_set& simd = kernels();
        for (int n = 0; n < count; n += block) {
            const sample gain = phasor(step * static_cast<double>(offset + n));
            simd.rotate(in + n, d_table.data(), gain, block, out + n);
        }
    }

private:
    double d_step = 0;
    std::array<sample, block> d_table;
};

} // namespace

std::unique_ptr<nco> make_table_nco() { return std::make_unique<table_nco>(); }

} // namespace gr::wlan::phy
