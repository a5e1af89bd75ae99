// SPDX-License-Identifier: GPL-3.0-or-later

#include "psdu.h"

#include "phy/kernels/kernels.h"

#include <algorithm>
#include <optional>

namespace gr::wlan::phy {
namespace {

constexpr int delimiter_bytes = 4;

int after_padding(int position) { return (position + 3) / 4 * 4; }

/// The length that a valid delimiter at `position` names, if the MPDU fits.
std::optional<int> delimited_length(const bytes& data, int position)
{
    const int room = static_cast<int>(data.size()) - position - delimiter_bytes;
    if (room < 0 || data[position + 3] != 0x4e)
        return std::nullopt;
    const int word = data[position] | data[position + 1] << 8;
    if (crc8(word, 16) != data[position + 2] || word >> 4 > room)
        return std::nullopt;
    return word >> 4;
}

/// The next delimiter from `position` on, or the end. Payload can look like one by chance, so it
/// has to be borne out by its MPDU or by what follows that.
int next_delimiter(const bytes& data, int position)
{
    const auto size = static_cast<int>(data.size());
    for (; position < size; position += delimiter_bytes) {
        const std::optional<int> length = delimited_length(data, position);
        if (!length)
            continue;
        const int next = after_padding(position + delimiter_bytes + *length);
        if (*length == 0 || next >= size || delimited_length(data, next) ||
            fcs_holds(&data[position + delimiter_bytes], *length))
            return position;
    }
    return size;
}

/// The MPDU behind a damaged delimiter, whose length is known but for its padding.
mpdu_span undelimited(const bytes& data, int offset, int room)
{
    for (int padding = 0; padding < 4; ++padding)
        if (fcs_holds(&data[offset], room - padding))
            return { offset, room - padding, true };
    return { offset, room, false };
}

} // namespace

std::uint8_t crc8(std::uint64_t bits, int count)
{
    unsigned state = 0xff;
    for (int i = 0; i < count; ++i, bits >>= 1)
        state = state >> 1 ^ (((state ^ bits) & 1) != 0 ? 0xe0 : 0);
    return ~state;
}

std::uint32_t fcs_syndrome(const std::uint8_t* mpdu, int length)
{
    return kernels().crc32(mpdu, length) ^ 0x2144df1c;
}

bool fcs_holds(const std::uint8_t* mpdu, int length)
{
    return length > fcs_bytes && fcs_syndrome(mpdu, length) == 0;
}

void psdu::split(bool aggregate)
{
    const auto size = static_cast<int>(data.size());
    mpdus.clear();
    for (int position = 0; aggregate && position + delimiter_bytes < size;) {
        const int offset = position + delimiter_bytes;
        if (const std::optional<int> length = delimited_length(data, position)) {
            if (*length > 0)
                mpdus.push_back({ offset, *length, fcs_holds(&data[offset], *length) });
            position = after_padding(offset + *length);
        } else {
            position = next_delimiter(data, offset);
            if (position > offset)
                mpdus.push_back(undelimited(data, offset, position - offset));
        }
    }
    if (mpdus.empty())
        mpdus.push_back({ 0, size, fcs_holds(data.data(), size) });
}

bool psdu::all_good() const
{
    return std::all_of(mpdus.begin(), mpdus.end(), [](const mpdu_span& m) { return m.fcs_ok; });
}

} // namespace gr::wlan::phy
