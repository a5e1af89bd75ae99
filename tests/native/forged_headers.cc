// SPDX-License-Identifier: GPL-3.0-or-later

#include "forged_headers.h"

#include <phy/coding/crc.h>

namespace {

constexpr int longest_signal = 4095, signal_crc_bits = 8;
constexpr int user_bits = 21, allocation_bits = 8;
/// Of one user each, in 64-QAM.
constexpr int blocks_in_symbol = 7;

std::uint64_t with_crc(std::uint64_t bits, int count, int crc_bits)
{
    bits &= (std::uint64_t{ 1 } << count) - 1;
    return bits | std::uint64_t{ crc8(bits, count) & ((1U << crc_bits) - 1) } << count;
}

std::uint64_t replaced(std::uint64_t bits, bit_field part, std::uint64_t value)
{
    return bits ^ (part.of(bits) ^ value) << part.first;
}

std::uint64_t sealed(std::uint64_t bits, family kind)
{
    return kind == family::he
               ? with_crc(bits, he_signal_bits - he::crc_bits, he::crc_bits)
               : with_crc(bits, later_signal_bits - signal_crc_bits, signal_crc_bits);
}

std::uint64_t header_bits(family kind)
{
    constexpr bit_field ht_length{ 8, 16 }, vht_group{ 4, 6 };
    std::uint64_t bits = any_bits();
    if (kind == family::ht || kind == family::greenfield)
        bits = replaced(bits, ht_length, one_in(20) ? 0xffff : small_or_large(0xffff));
    else if (kind == family::vht && !one_in(8)) // only these two groups are read any further
        bits = replaced(bits, vht_group, one_in(2) ? 0 : 63);
    return sealed(bits, kind);
}

/// The user fields that a code announces (IEEE 802.11ax-2021, Table 27-26), or -1 if it is
/// reserved or names a unit that is wider than the frame.
int users_of(int code, int channels)
{
    const int low = code % 8 + 1;
    const std::pair<int, int> rows[] = { { 16, 9 - __builtin_popcount(code) },
                                         { 32, 2 + low },
                                         { 96, 5 - __builtin_popcount(code / 8 % 4) + low },
                                         { 112, code / 4 % 4 + code % 4 + 2 },
                                         { 113, 4 },
                                         { 114, 0 },
                                         { 115, channels >= 2 ? 0 : -1 },
                                         { 116, channels == 4 ? 0 : -1 },
                                         { 128, -1 },
                                         { 192, code / 8 % 8 + 2 + low },
                                         { 200, low },
                                         { 208, channels >= 2 ? low : -1 },
                                         { 216, channels == 4 ? low : -1 } };
    for (const auto& [end, users] : rows)
        if (code < end)
            return users;
    return -1;
}

void append_block(std::uint64_t bits, int count, bytes& code_bits)
{
    const std::uint64_t word = with_crc(bits, count, he::crc_bits) << tail_bits;
    for (int step = 0; step < count + he::crc_bits + tail_bits; ++step)
        for (const unsigned taps : { generator_a, generator_b })
            code_bits.push_back(__builtin_parityll(word >> step & taps));
}

/// Returns how many users it announces, or -1.
int append_common_field(int content, int channels, bytes& code_bits)
{
    std::uint64_t bits = 0;
    int count = 0, users = 0;
    for (int channel = content; channel < channels; channel += 2, count += allocation_bits) {
        // Those for a unit of 242 tones or more, with one user or none, are rare among the 256.
        constexpr int rare[] = { 113, 114, 115, 192, 200, 208 };
        const int code =
            one_in(4) ? rare[below(std::size(rare))] : static_cast<int>(any_bits() % 256);
        bits |= static_cast<std::uint64_t>(code) << count;
        const int more = users_of(code, channels);
        users = users < 0 || more < 0 ? -1 : users + more;
    }
    if (channels == 4) {
        const bool has_center_unit = one_in(2);
        bits |= std::uint64_t{ has_center_unit } << count++;
        users += users >= 0 && has_center_unit && content == 0 ? 1 : 0;
    }
    append_block(bits, count, code_bits);
    return users;
}

std::uint64_t user_field()
{
    constexpr bit_field station{ 0, 11 }, streams{ 11, 3 };
    constexpr int nobody = 2046;
    std::uint64_t bits = any_bits() % (1 << user_bits);
    if (!one_in(4))
        bits = replaced(bits, streams, below(2));
    return replaced(bits, station, below(nobody));
}

} // namespace

forged_header::forged_header(family drawn)
    : kind(drawn),
      length(one_in(20) ? longest_signal - static_cast<int>(below(3))
                        : 1 + small_or_large(longest_signal - 1)),
      bits(header_bits(drawn)),
      is_repeated(drawn == family::he && length % 3 != 1 && one_in(3))
{
    // Only the slowest HE-SIG-B outgrows the symbols that HE-SIG-A can count.
    constexpr bit_field sig_b_mcs{ 1, 3 }, symbols_and_compression{ 18, 5 };
    if (kind == family::he && length % 3 == 2 && !is_repeated && one_in(3)) {
        set(sig_b_mcs, 0);
        set(symbols_and_compression, 15);
    }
}

void forged_header::set(bit_field part, int value)
{
    bits = sealed(replaced(bits, part, value), kind);
}

std::uint64_t forged_header::signal() const
{
    constexpr std::uint64_t six_mbps = 0b1011;
    const std::uint64_t fields = six_mbps | static_cast<std::uint64_t>(length) << 5;
    return fields | static_cast<std::uint64_t>(__builtin_parityll(fields)) << (signal_bits - 1);
}

axis_powers forged_header::powers(int number)
{
    const bool is_turned = kind == family::ht           ? number == 1 || number == 2
                           : kind == family::greenfield ? number < 2
                           : kind == family::vht        ? number == 2
                                                        : number == 3 && is_repeated;
    return is_turned ? axis_powers{ 0, 1 } : axis_powers{ 1, 0 };
}

verdict forged_header::read(frame_tag& tag, int antennas)
{
    tag = {};
    if (const covariance white{ { 1, 1 }, 0 }; antennas == 2)
        tag.beams = { { antenna_alone(0), antenna_alone(1) }, white, white };
    if (kind == family::greenfield)
        return read_greenfield(*this, tag) ? verdict::read : verdict::damaged;
    check(read_non_ht(signal(), tag) && posed_length(signal()) == length, "SIGNAL is misread");
    return kind == family::ht    ? read_ht(*this, tag)
           : kind == family::vht ? read_vht(*this, tag)
                                 : read_he(*this, length, tag);
}

std::string forged_header::name() const
{
    constexpr const char* names[] = { "HT", "greenfield", "VHT", "HE" };
    return std::string(names[static_cast<int>(kind)]) + (is_repeated ? ", repeated" : "") +
           ", length " + std::to_string(length) + ", bits " + std::to_string(bits);
}

forged_sig_b::forged_sig_b(const he::sig_b_shape& shape, int channels)
{
    const int contents = std::min(channels, 2);
    for (int c = 0; c < contents; ++c) {
        int left = shape.common_users > 0 ? (shape.common_users + contents - 1 - c) / contents
                                          : append_common_field(c, channels, code_bits[c]);
        users += std::max(left, 0);
        undefined += left < 0 ? 1 : 0;
        for (; left > 0; left -= 2) {
            const std::uint64_t first = user_field(), second = user_field();
            append_block(first | second << user_bits, std::min(left, 2) * user_bits, code_bits[c]);
        }
        const auto filled =
            std::size_t{ 2 } * shape.symbols * he::sig_b_field(shape).data_bits_per_symbol();
        while (code_bits[c].size() < filled)
            append_block(draws(), user_bits, code_bits[c]);
        // The rest of the last symbol, if there are more than HE-SIG-A can count.
        for (int n = 0; n < blocks_in_symbol; ++n)
            append_block(draws(), user_bits, code_bits[c]);
    }
}

void forged_sig_b::give(he::sig_b_reader& reader, std::size_t count) const
{
    constexpr std::int8_t sure = 20;
    for (int c = 0; c < 2; ++c) {
        // Of its exact size, so that the sanitizer sees a read past it.
        std::vector<std::int8_t> soft(std::min(count, code_bits[c].size()));
        for (std::size_t i = 0; i < soft.size(); ++i)
            soft[i] = code_bits[c][i] != 0 ? sure : -sure;
        reader.code_bits[c] = std::move(soft);
    }
}

bytes forged_mpdu(int length)
{
    constexpr std::uint32_t polynomial = 0xedb88320;
    bytes mpdu = any_bytes(length - fcs_bytes);
    std::uint32_t state = ~0U;
    for (const std::uint8_t byte : mpdu) {
        state ^= byte;
        for (int bit = 0; bit < 8; ++bit)
            state = state >> 1 ^ (state & 1) * polynomial;
    }
    for (int i = 0; i < fcs_bytes; ++i)
        mpdu.push_back(~state >> 8 * i);
    return mpdu;
}

bytes forged_delimiter(int length)
{
    const unsigned word = length % 4096 << 4 | length / 4096 << 2;
    return { static_cast<std::uint8_t>(word), static_cast<std::uint8_t>(word >> 8), crc8(word, 16),
             'N' };
}
