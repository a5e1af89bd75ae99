// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>
#include <string>

namespace gr::wlan::phy {

/// Asserts a size or a limit that the code relies on, in every build. It is for each frame or
/// block, not for each sample.
inline void expect(bool holds, const char* what)
{
    if (__builtin_expect(static_cast<long>(!holds), 0) != 0)
        throw std::logic_error(std::string("a fault in gr-wlan: it expects ") + what);
}

} // namespace gr::wlan::phy
