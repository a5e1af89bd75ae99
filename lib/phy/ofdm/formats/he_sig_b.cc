// SPDX-License-Identifier: GPL-3.0-or-later

#include "he_sig_b.h"

#include <algorithm>

namespace gr::wlan::phy::he {
namespace {

/// A user field (Tables 27-28 and 27-29). In a unit that is shared, only these three are as named.
namespace user_field {
constexpr bit_field station{ 0, 11 }, mcs{ 15, 4 }, ldpc{ 20, 1 };
constexpr bit_field streams{ 11, 3 }, beamformed{ 14, 1 }, dcm{ 19, 1 };
constexpr int size = ldpc.end(), nobody = 2046;
} // namespace user_field

constexpr int allocation_bits = 8, block_overhead = crc_bits + tail_bits;
/// A unit's position counts ninths of 20 MHz, with room for the one in the middle of 80 MHz.
constexpr int positions_in_channel = 10;

/// One code for each 20 MHz that a content channel is on, and in 80 MHz a bit for the middle.
constexpr int common_bits(int channels)
{
    return channels < 4 ? allocation_bits : channels / 2 * allocation_bits + 1;
}

struct placed_unit {
    int tones, ninth, users;
};

/// Table 27-26. Empty for a reserved code.
std::vector<placed_unit> units_of(int code)
{
    const int low = code % 8 + 1, high = code / 8 % 8 + 1;
    std::vector<placed_unit> units;
    // Each of two bits makes two units of 26 tones one of 52.
    const auto add_small = [&](int first, int bits) {
        for (const int pair : { 0, 1 })
            if ((bits << pair & 2) != 0)
                units.push_back({ 52, first + 2 * pair, 1 });
            else
                units.insert(units.end(),
                             { { 26, first + 2 * pair, 1 }, { 26, first + 2 * pair + 1, 1 } });
    };
    const auto add_large = [&](int first, int users) { units.push_back({ 106, first, users }); };
    constexpr int lower = 0, middle = 4, upper = 5, both = 3;
    if (code < 16 || code == 112) {
        add_small(lower, code < 16 ? code / 4 : both);
        add_small(upper, code < 16 ? code % 4 : both);
    } else if (code < 24 || (code >= 32 && code < 64)) {
        add_small(lower, code < 24 ? both : code / 8 % 4);
        add_large(upper, low);
    } else if (code < 96) {
        add_large(lower, low);
        add_small(upper, code < 32 ? both : code / 8 % 4);
    } else if (code < 112) {
        add_large(lower, code / 4 % 4 + 1);
        add_large(upper, code % 4 + 1);
    } else if (code < 116) {
        return { { std::array{ 242, 484, 996 }[code - 113], 0, 0 } };
    } else if (code >= 128 && code < 192) {
        add_large(lower, high);
        add_large(upper, low);
    } else if (code >= 192 && code < 216) {
        return { { std::array{ 242, 484, 996 }[high - 1], 0, low } };
    } else {
        return {};
    }
    if (code < 16 || (code >= 32 && code < 96) || code >= 128)
        units.insert(std::find_if(units.begin(), units.end(),
                                  [](placed_unit each) { return each.ninth > middle; }),
                     { 26, middle, 1 });
    return units;
}

resource_unit unit_at(int channels, int channel, placed_unit place)
{
    if (place.tones == 26)
        return { channels, 26, 9 * channel + place.ninth + (channel >= 2 ? 1 : 0) };
    if (place.tones > 242)
        return { channels, place.tones, channel / (place.tones / 242) };
    const int in_channel = 242 / place.tones;
    return { channels, place.tones,
             in_channel * channel + (place.ninth - place.ninth / 5) * in_channel / 8 };
}

} // namespace

field sig_b_field(const sig_b_shape& shape)
{
    field part =
        make_field(field_kind::header, shape.symbols, sig_a_end(false), carrier_plan::he_signal, 4);
    part.modulation = scheme_of(shape.mcs).modulation;
    part.code_rate = scheme_of(shape.mcs).code_rate;
    part.copies = shape.dcm ? 2 : 1;
    return part;
}

void rotate_sig_b(const sig_b_shape& shape, symbol& carriers)
{
    // DCM's own signs for BPSK are these already.
    if (shape.mcs == 0 && shape.dcm)
        return;
    const std::vector<int>& data = plan_of(carrier_plan::he_signal).tiles[0].data;
    for (std::size_t k = data.size() / 2 + 1; k < data.size(); k += 2)
        carriers.set(data[k], -carriers.get(data[k]));
}

/// Two users share a CRC and a tail.
int sig_b_symbols(const sig_b_shape& shape, int channels, int users)
{
    const int common = shape.common_users > 0 ? 0 : common_bits(channels) + block_overhead;
    const int bits = common + users * user_field::size + (users + 1) / 2 * block_overhead;
    const int each = sig_b_field(shape).data_bits_per_symbol();
    return (bits + each - 1) / each;
}

int sig_b_reader::read(const sig_b_shape& shape, int channels)
{
    d_read = {};
    d_found.clear();
    damaged = 0;
    allocation.assign(shape.common_users > 0 ? 0 : channels, -1);
    has_center_unit.reset();

    const int contents = std::min(channels, 2);
    std::array<std::vector<listed_unit>, 2> units;
    for (int c = 0; c < contents; ++c)
        units[c] =
            shape.common_users == 0
                ? read_common(c, channels)
                : std::vector<listed_unit>{ { whole_band(channels),
                                              (shape.common_users + contents - 1 - c) / contents,
                                              0 } };
    int symbols = 0;
    for (int c = 0; c < contents; ++c) {
        read_users(c, units[c]);
        int count = 0;
        for (const listed_unit& each : units[c])
            count += each.users;
        symbols = std::max(symbols, sig_b_symbols(shape, channels, count));
    }

    std::stable_sort(d_found.begin(), d_found.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    users.clear();
    for (auto& [position, found] : d_found) {
        // A unit of over 242 tones may list its users in both content channels.
        found.sharers = 0;
        for (const std::vector<listed_unit>& listed : units)
            for (const listed_unit& each : listed)
                found.sharers += each.unit == found.unit ? each.users : 0;
        if (found.sharers > 1)
            found = { found.unit,       found.mcs,    1, found.ldpc, false, false,
                      found.station_id, found.sharers };
        users.push_back(found);
    }
    return symbols;
}

std::optional<std::uint64_t> sig_b_reader::next_block(int content, int bits)
{
    constexpr int longest = 2 * (2 * user_field::size + block_overhead);
    const std::size_t first = d_read[content],
                      size = 2 * static_cast<std::size_t>(bits + block_overhead);
    d_read[content] += size;
    if (first + size > code_bits[content].size())
        return std::nullopt;
    std::array<std::int8_t, longest + viterbi::overrun> alone{};
    std::copy_n(&code_bits[content][first], size, alone.begin());
    const std::uint64_t word = d_viterbi.decode_word(alone.data(), bits + crc_bits);
    return crc_holds(word, bits) ? std::optional(word) : std::nullopt;
}

std::vector<sig_b_reader::listed_unit> sig_b_reader::read_common(int content, int channels)
{
    const int size = common_bits(channels);
    const std::optional<std::uint64_t> bits = next_block(content, size);
    std::vector<listed_unit> listed;
    for (int channel = content; channel < channels; channel += 2) {
        const int code =
            bit_field{ channel / 2 * allocation_bits, allocation_bits }.of(bits.value_or(0));
        const std::vector<placed_unit> places = units_of(code);
        if (!bits || places.empty() || unit_count(channels, places[0].tones) == 0) {
            ++damaged;
            return {};
        }
        allocation[channel] = static_cast<std::int16_t>(code);
        for (const placed_unit& place : places)
            listed.push_back({ unit_at(channels, channel, place), place.users,
                               channel * positions_in_channel + place.ninth });
    }
    if (channels == 4) {
        has_center_unit = bit_field{ size - 1, 1 }.is_set(bits.value_or(0));
        if (*has_center_unit && content == 0)
            listed.push_back({ { channels, 26, 18 }, 1, 2 * positions_in_channel - 1 });
    }
    return listed;
}

void sig_b_reader::read_users(int content, const std::vector<listed_unit>& units)
{
    std::vector<const listed_unit*> owners;
    for (const listed_unit& each : units)
        owners.insert(owners.end(), each.users, &each);
    for (std::size_t first = 0; first < owners.size(); first += 2) {
        const int count = first + 1 < owners.size() ? 2 : 1;
        const std::optional<std::uint64_t> block = next_block(content, count * user_field::size);
        damaged += block ? 0 : count;
        for (int n = 0; block && n < count; ++n) {
            const std::uint64_t bits = *block >> n * user_field::size;
            const listed_unit& owner = *owners[first + n];
            if (user_field::station.of(bits) != user_field::nobody)
                d_found.push_back(
                    { owner.position,
                      { owner.unit, user_field::mcs.of(bits), user_field::streams.of(bits) + 1,
                        user_field::ldpc.is_set(bits), user_field::dcm.is_set(bits),
                        user_field::beamformed.is_set(bits), user_field::station.of(bits) } });
        }
    }
}

} // namespace gr::wlan::phy::he
