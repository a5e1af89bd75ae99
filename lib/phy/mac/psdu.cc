// SPDX-License-Identifier: GPL-3.0-or-later

#include "psdu.h"

#include "phy/coding/bit_field.h"
#include "phy/coding/scrambler.h"

#include <algorithm>

namespace gr::wlan::phy {
namespace {

namespace delimiter {
constexpr bit_field length_high{ 2, 2 }, length{ 4, 12 }, crc{ 16, 8 }, signature{ 24, 8 };
constexpr int letter_n = 0x4e;
} // namespace delimiter

int after_padding(int position) { return (position + 3) / 4 * 4; }

/// The length that these four bytes name, if they are a delimiter whose MPDU fits in `room`.
std::optional<int> named_length(const std::uint8_t* four, bool is_long, int room)
{
    std::uint64_t bits = 0;
    for (int i = 0; i < delimiter_bytes; ++i)
        bits |= std::uint64_t{ four[i] } << 8 * i;
    const int high = is_long ? delimiter::length_high.of(bits) : 0;
    const int length = high << delimiter::length.count | delimiter::length.of(bits);
    if (delimiter::signature.of(bits) != delimiter::letter_n || length > room ||
        delimiter::crc.of(bits) != crc8(bits, delimiter::crc.first))
        return std::nullopt;
    return length;
}

std::optional<int> delimited_length(const psdu& payload, int position)
{
    const int room = static_cast<int>(payload.data.size()) - position - delimiter_bytes;
    return room < 0 ? std::nullopt
                    : named_length(&payload.data[position], payload.long_delimiters, room);
}

/// The next delimiter from `position` on, or the end. Payload can look like one by chance, so it
/// has to be borne out by its MPDU or by what follows that.
int next_delimiter(const psdu& payload, int position)
{
    const auto size = static_cast<int>(payload.data.size());
    for (; position < size; position += delimiter_bytes) {
        const std::optional<int> length = delimited_length(payload, position);
        if (!length)
            continue;
        const int next = after_padding(position + delimiter_bytes + *length);
        if (*length == 0 || next >= size || delimited_length(payload, next) ||
            fcs_holds(&payload.data[position + delimiter_bytes], *length))
            return position;
    }
    return size;
}

/// The seed, other than `wrong`, under which a delimiter and its MPDU hold. Each place for a
/// signature allows only one.
std::optional<int> seed_of_aggregate(const bytes& scrambled, int length, bool is_long, int wrong)
{
    bytes plain;
    const auto descrambled = [&](int seed, int first, int count) {
        plain.assign(&scrambled[first], &scrambled[first] + count);
        scramble(seed, first, plain.data(), count);
        return plain.data();
    };
    const int end = service_bytes + length;
    for (int offset = service_bytes + delimiter_bytes; offset < end; offset += delimiter_bytes) {
        const int seed = scrambler_seed_at(offset - 1, scrambled[offset - 1] ^ delimiter::letter_n);
        const std::optional<int> size = named_length(
            descrambled(seed, offset - delimiter_bytes, delimiter_bytes), is_long, end - offset);
        if (size && seed != wrong && fcs_holds(descrambled(seed, offset, *size), *size))
            return seed;
    }
    return std::nullopt;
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
        if (const std::optional<int> length = delimited_length(*this, position)) {
            if (*length > 0)
                mpdus.push_back({ offset, *length, fcs_holds(&data[offset], *length) });
            position = after_padding(offset + *length);
        } else {
            position = next_delimiter(*this, offset);
            if (const int end = std::min(position, padding_start.value_or(size)); end > offset)
                mpdus.push_back(undelimited(data, offset, end - offset));
        }
    }
    if (mpdus.empty())
        mpdus.push_back({ 0, size, fcs_holds(data.data(), size) });
}

void psdu::descramble(const bytes& scrambled, int length)
{
    const auto use = [&](int seed) {
        scrambler_seed = seed;
        data.assign(&scrambled[service_bytes], &scrambled[service_bytes] + length);
        scramble(seed, service_bytes, data.data(), data.size());
        split();
    };
    use(scrambler_seed_of(scrambled[0]));
    if (aggregate && !any_good())
        if (const auto seed = seed_of_aggregate(scrambled, length, long_delimiters, scrambler_seed))
            use(*seed);
}

bool psdu::any_good() const
{
    return std::any_of(mpdus.begin(), mpdus.end(), [](const mpdu_span& m) { return m.fcs_ok; });
}

bool psdu::all_good() const
{
    return std::all_of(mpdus.begin(), mpdus.end(), [](const mpdu_span& m) { return m.fcs_ok; });
}

} // namespace gr::wlan::phy
