// SPDX-License-Identifier: GPL-3.0-or-later

#include "json.h"

#include "mac/header.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

namespace gr::wlan::phy {
namespace {

/// For each number under 10000, with leading zeros.
const auto& four_digits()
{
    static const auto digits = [] {
        std::array<char, std::size_t{ 4 } * 10000> table{};
        for (int n = 0; n < 10000; ++n)
            for (int place = 3, rest = n; place >= 0; --place, rest /= 10)
                table[4 * n + place] = static_cast<char>('0' + rest % 10);
        return table;
    }();
    return digits;
}

/// The character that `text` starts with in UTF-8, and its bytes. 0 bytes if it is not valid.
std::pair<std::uint32_t, std::size_t> first_character(std::string_view text)
{
    const auto lead = static_cast<std::uint8_t>(text[0]);
    if (lead < 0x80)
        return { lead, 1 };
    const std::size_t size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (lead < 0xc0 || lead >= 0xf8 || size > text.size())
        return {};
    std::uint32_t code = lead & 0x7f >> size;
    for (const char next : text.substr(1, size - 1)) {
        if ((next & 0xc0) != 0x80)
            return {};
        code = code << 6 | (next & 0x3f);
    }
    constexpr std::uint32_t least_of_size[] = { 0, 0, 0x80, 0x800, 0x10000 };
    const bool is_surrogate = code >= 0xd800 && code < 0xe000;
    return { code, code < least_of_size[size] || code > 0x10ffff || is_surrogate ? 0 : size };
}

/// Writes into room that the caller has made.
struct writer {
    static constexpr int longest_number = 32;
    char* at;

    void text(std::string_view piece) { at = std::copy(piece.begin(), piece.end(), at); }

    void value(bool flag) { text(flag ? "true" : "false"); }

    template <typename number>
    void value(number x)
    {
        if (std::isfinite(static_cast<double>(x)))
            at = std::to_chars(at, at + longest_number, x).ptr;
        else
            text("null");
    }

    /// In printable ASCII, so that an SSID cannot steer a terminal. A byte that is no UTF-8 becomes
    /// the text \xNN.
    void value(std::string_view string)
    {
        *at++ = '"';
        while (!string.empty()) {
            const auto [code, size] = first_character(string);
            if (size == 0) {
                text("\\\\x");
                hex(reinterpret_cast<const std::uint8_t*>(string.data()), 1);
            } else if (code >= 0x10000) {
                escape(0xd800 + ((code - 0x10000) >> 10));
                escape(0xdc00 + (code & 0x3ff));
            } else if (code < 0x20 || code >= 0x7f || code == '"' || code == '\\') {
                escape(code);
            } else {
                *at++ = string[0];
            }
            string.remove_prefix(std::max<std::size_t>(size, 1));
        }
        *at++ = '"';
    }

    void value(const std::string& string) { value(std::string_view(string)); }

    void escape(std::uint16_t unit)
    {
        const std::uint8_t halves[] = { static_cast<std::uint8_t>(unit >> 8),
                                        static_cast<std::uint8_t>(unit) };
        text("\\u");
        hex(halves, 2);
    }

    void value(const mac_address& address)
    {
        *at++ = '"';
        spell(address, at);
        at += spelled_size;
        *at++ = '"';
    }

    void hex(const std::uint8_t* data, std::size_t count)
    {
        char* const out = at;
        const auto digit = [](std::uint8_t x) {
            return static_cast<char>(x + (x < 10 ? '0' : 'a' - 10));
        };
        for (std::size_t i = 0; i < count; ++i) {
            const std::uint8_t byte = data[i];
            out[2 * i] = digit(byte >> 4);
            out[2 * i + 1] = digit(byte & 15);
        }
        at += 2 * count;
    }

    void value(const bytes& data)
    {
        *at++ = '"';
        hex(data.data(), data.size());
        *at++ = '"';
    }

    void value(const std::vector<std::int16_t>& numbers)
    {
        const auto& decimals = four_digits();
        *at++ = '[';
        for (const std::int16_t number : numbers) {
            *at = '-';
            at += number < 0 ? 1 : 0;
            if (const int size = std::abs(number); size < 1000) {
                // A wide frame has a thousand of these.
                const int digits = size < 10 ? 1 : size < 100 ? 2 : 3;
                std::memcpy(at, &decimals[4 * size + 4 - digits], 4);
                at += digits;
            } else {
                at = std::to_chars(at, at + longest_number, size).ptr;
            }
            *at++ = ',';
        }
        at -= numbers.empty() ? 0 : 1;
        *at++ = ']';
    }

    /// Every part is d.dddd times one power of ten: the shortest form of each float would take
    /// longer than decoding a short frame.
    void value(const std::vector<sample>& values)
    {
        const auto& decimals = four_digits();
        // The sizes of floats are in the order of their bits, and integers can be vectorised.
        const auto* const parts = reinterpret_cast<const float*>(values.data());
        const std::size_t count = 2 * values.size();
        constexpr std::int32_t infinity_bits = 0x7f800000;
        std::int32_t largest_bits = 0;
        for (std::size_t i = 0; i < count; ++i) {
            std::int32_t bits = 0;
            std::memcpy(&bits, parts + i, sizeof bits);
            bits &= INT32_MAX;
            largest_bits = std::max(largest_bits, bits > infinity_bits ? 0 : bits);
        }
        float largest = 0;
        std::memcpy(&largest, &largest_bits, sizeof largest);
        largest = std::max(largest, 1e-30F);
        const auto exponent =
            static_cast<int>(std::floor(std::log10(std::min(largest, 1e38F) * 1.0001F)));
        const auto scale = static_cast<float>(std::pow(10.0, 4 - exponent));
        char suffix[8] = "e";
        const auto suffix_size =
            exponent == 0 ? 0 : std::to_chars(suffix + 1, suffix + 8, exponent).ptr - suffix;

        char* out = at;
        const auto part = [&](float x, int whole, int fraction) {
            *out = '-';
            out += x < 0 ? 1 : 0;
            out[0] = static_cast<char>('0' + whole);
            out[1] = '.';
            std::memcpy(out + 2, &decimals[4 * static_cast<std::size_t>(fraction)], 4);
            std::memcpy(out + 6, suffix, sizeof suffix);
            out += 6 + suffix_size;
        };
        *out++ = '[';
        constexpr std::size_t batch = 64;
        for (std::size_t first = 0; first < count; first += batch) {
            const std::size_t size = std::min(batch, count - first);
            int wholes[batch], fractions[batch];
            for (std::size_t i = 0; i < size; ++i) {
                const auto digits =
                    static_cast<int>(std::min(99999.0F, std::abs(parts[first + i]) * scale + 0.5F));
                wholes[i] = static_cast<int>((static_cast<float>(digits) + 0.5F) * 1e-4F);
                fractions[i] = digits - 10000 * wholes[i];
            }
            for (std::size_t i = 0; i < size; i += 2) {
                *out++ = '[';
                part(parts[first + i], wholes[i], fractions[i]);
                *out++ = ',';
                part(parts[first + i + 1], wholes[i + 1], fractions[i + 1]);
                out = std::copy_n("],", 2, out);
            }
        }
        at = out - (values.empty() ? 0 : 1);
        *at++ = ']';
    }

    template <typename type>
    void value(const std::vector<type>& items)
    {
        *at++ = '[';
        for (const type& item : items) {
            value(item);
            *at++ = ',';
        }
        at -= items.empty() ? 0 : 1;
        *at++ = ']';
    }

    template <typename type>
    void member(std::string_view name, const type& content)
    {
        *at++ = '"';
        text(name);
        text("\":");
        value(content);
        *at++ = ',';
    }

    template <typename type>
    void member(std::string_view name, const std::optional<type>& content)
    {
        if (content)
            member(name, *content);
    }
};

/// The gains and the other numbers that are listed, with one more for each list's brackets.
std::size_t listed_values(const frame& record)
{
    std::size_t count = record.csi.size();
    for (const auto* list : { &record.antenna_snr_db, &record.antenna_power_dbfs })
        count += *list ? (*list)->size() + 2 : 0;
    if (record.csi_matrix)
        for (const auto& streams : *record.csi_matrix) {
            count += 1 + streams.size();
            for (const auto& gains : streams)
                count += gains.size();
        }
    return count;
}

} // namespace

void append_json(const frame& record, std::string& text)
{
    const std::size_t start = text.size();
    const std::optional<mac_header> header = parse_mac(record.mpdu.data(), record.mpdu.size());
    const std::size_t letters = (header && header->ssid ? header->ssid->size() : 0) +
                                record.format.size() + record.unsupported.value_or("").size() +
                                record.he_format.value_or("").size() +
                                record.found_by.value_or("").size();
    const std::size_t carriers = (record.csi_carriers ? record.csi_carriers->size() : 0) +
                                 (record.ru_allocation ? record.ru_allocation->size() : 0);
    text.resize(start + 2816 + 6 * letters + 2 * record.mpdu.size() + 32 * listed_values(record) +
                7 * carriers);
    writer out{ &text[start] };
    out.text("{");
    for_each_frame_field([&](std::string_view name, auto member, const char* /*meaning*/) {
        out.member(name, record.*member);
    });
    if (header) {
        out.member("type", std::string_view(header->type));
        out.member("subtype", header->subtype);
        out.member("receiver", header->addresses[0]);
        out.member("transmitter", header->transmitter());
        out.member("bssid", header->bssid);
        out.member("ssid", header->ssid);
    }
    out.at[-1] = '}';
    text.resize(out.at - text.data());
}

} // namespace gr::wlan::phy
