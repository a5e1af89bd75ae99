// SPDX-License-Identifier: GPL-3.0-or-later

#include "psdu.h"

#include "phy/coding/bit_field.h"

#include <algorithm>
#include <optional>

namespace gr::wlan::phy {
namespace {

namespace delimiter {
constexpr bit_field length{ 4, 12 }, crc{ 16, 8 }, signature{ 24, 8 };
constexpr int letter_n = 0x4e;
} // namespace delimiter

int after_padding(int position) { return (position + 3) / 4 * 4; }

/// The length that a valid delimiter at `position` names, if the MPDU fits.
std::optional<int> delimited_length(const bytes& data, int position)
{
    const int room = static_cast<int>(data.size()) - position - delimiter_bytes;
    if (room < 0)
        return std::nullopt;
    std::uint64_t bits = 0;
    for (int i = 0; i < delimiter_bytes; ++i)
        bits |= std::uint64_t{ data[position + i] } << 8 * i;
    if (delimiter::signature.of(bits) != delimiter::letter_n ||
        delimiter::crc.of(bits) != crc8(bits, delimiter::crc.first) ||
        delimiter::length.of(bits) > room)
        return std::nullopt;
    return delimiter::length.of(bits);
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

void psdu::split()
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
