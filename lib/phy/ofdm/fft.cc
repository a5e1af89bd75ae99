// SPDX-License-Identifier: GPL-3.0-or-later

#include "default_methods.h"
#include "phy/kernels/kernels.h"

namespace gr::wlan::phy {
namespace {

class simd_fft : public fft
{
public:
    void transform(symbol* symbols, int count) override { kernels().fft(symbols, count); }
};

} // namespace

std::unique_ptr<fft> make_simd_fft() { return std::make_unique<simd_fft>(); }

} // namespace gr::wlan::phy
