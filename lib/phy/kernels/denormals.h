// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace gr::wlan::phy {

/// While one lives, this thread treats denormal floats as zero. x86 is many times slower on them.
/// One that is not `on` undoes that, for code that is not ours.
class denormals_as_zero
{
public:
    denormals_as_zero(const denormals_as_zero&) = delete;
    denormals_as_zero& operator=(const denormals_as_zero&) = delete;
#if defined(__x86_64__)
    explicit denormals_as_zero(bool on = true) : d_saved(_mm_getcsr())
    {
        constexpr unsigned flags = 0x8040;
        _mm_setcsr(on ? d_saved | flags : d_saved & ~flags);
    }
    ~denormals_as_zero() { _mm_setcsr(d_saved); }

private:
    unsigned d_saved;
#else
    explicit denormals_as_zero(bool /*on*/ = true) {}
#endif
};

} // namespace gr::wlan::phy
