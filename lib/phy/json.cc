// SPDX-License-Identifier: GPL-3.0-or-later

#include "json.h"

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

    void value(const std::string& string)
    {
        *at++ = '"';
        for (const char letter : string) {
            const auto code = static_cast<std::uint8_t>(letter);
            if (code < 0x20 || letter == '"' || letter == '\\') {
                text("\\u00");
                hex(&code, 1);
            } else {
                *at++ = letter;
            }
        }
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
        float largest = 1e-30F;
        for (const sample x : values)
            largest = std::max({ largest, std::abs(x.real()), std::abs(x.imag()) });
        const auto exponent =
            static_cast<int>(std::floor(std::log10(std::min(largest, 1e38F) * 1.0001F)));
        const auto scale = static_cast<float>(std::pow(10.0, 4 - exponent));
        char suffix[8] = "e";
        const auto suffix_size =
            exponent == 0 ? 0 : std::to_chars(suffix + 1, suffix + 8, exponent).ptr - suffix;

        char* out = at;
        const auto part = [&](float x, char after) {
            const auto digits =
                static_cast<unsigned>(std::min(99999.0F, std::abs(x) * scale + 0.5F));
            *out = '-';
            out += x < 0 ? 1 : 0;
            out[0] = static_cast<char>('0' + digits / 10000);
            out[1] = '.';
            std::memcpy(out + 2, &decimals[4 * (digits % 10000)], 4);
            std::memcpy(out + 6, suffix, sizeof suffix);
            out += 6 + suffix_size;
            *out++ = after;
        };
        *out++ = '[';
        for (const sample x : values) {
            *out++ = '[';
            part(x.real(), ',');
            part(x.imag(), ']');
            *out++ = ',';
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
    const std::size_t letters = record.format.size() + record.unsupported.value_or("").size() +
                                record.he_format.value_or("").size() +
                                record.found_by.value_or("").size();
    const std::size_t carriers = (record.csi_carriers ? record.csi_carriers->size() : 0) +
                                 (record.ru_allocation ? record.ru_allocation->size() : 0);
    text.resize(start + 2560 + 6 * letters + 2 * record.mpdu.size() + 32 * listed_values(record) +
                7 * carriers);
    writer out{ &text[start] };
    out.text("{");
    for_each_frame_field([&](std::string_view name, auto member, const char* /*meaning*/) {
        out.member(name, record.*member);
    });
    out.at[-1] = '}';
    text.resize(out.at - text.data());
}

} // namespace gr::wlan::phy
