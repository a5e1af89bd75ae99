// SPDX-License-Identifier: GPL-3.0-or-later

#include "antennas.h"

#include "phy/kernels/kernels.h"

#include <algorithm>

namespace gr::wlan::phy {

void antenna_windows::form(const beam& weights, std::int64_t first, int count, sample* out) const
{
    const sample *const a = d_windows[0].at(first), *const b = d_windows[1].at(first);
    const int whole = count / correlation_block * correlation_block;
    kernels().add_antennas(a, weights[0], b, weights[1], whole, out);
    if (whole == count)
        return;
    // Through the same kernel, so that rounding does not depend on where a stretch ends.
    sample rest[most_antennas][correlation_block];
    std::copy(a + whole, a + count, rest[0]);
    std::copy(b + whole, b + count, rest[1]);
    kernels().add_antennas(rest[0], weights[0], rest[1], weights[1], correlation_block, rest[0]);
    std::copy_n(rest[0], count - whole, out + whole);
}

void antenna_windows::extend(const beam& weights, std::int64_t end, sample_window& out) const
{
    out.append_zeros(std::max<std::int64_t>(std::min(begin(), end) - out.end(), 0));
    const std::int64_t first = out.end();
    if (const auto count = static_cast<int>(std::min(end, this->end()) - first); count > 0)
        form(weights, first, count, out.extend(count));
    out.append_zeros(std::max<std::int64_t>(end - out.end(), 0));
}

} // namespace gr::wlan::phy
