// SPDX-License-Identifier: GPL-3.0-or-later
// The readers of a payload's bytes: A-MPDU delimiters and the MAC header.

#include "forged_headers.h"

#include <phy/coding/scrambler.h>
#include <phy/json.h>
#include <phy/mac/header.h>
#include <phy/mac/psdu.h>

#include <algorithm>

namespace {

constexpr int longest_ht_mpdu = 4095, longest_mpdu = 16383;

void check_spans(const psdu& payload)
{
    int end = 0;
    for (const mpdu_span& span : payload.mpdus) {
        check(span.offset >= end && span.length > 0, "MPDUs overlap");
        end = span.offset + span.length;
        check(end <= static_cast<int>(payload.data.size()), "an MPDU lies outside its PSDU");
        check(span.fcs_ok == fcs_holds(&payload.data[span.offset], span.length),
              "an MPDU's FCS is misjudged");
    }
    check(end > 0, "a PSDU gives no MPDU");
}

/// Sends `data` through the scrambler, and damages the seed in SERVICE half of the time.
psdu received(const bytes& data, bool is_long, std::optional<int> padding_start)
{
    bytes scrambled(service_bytes + data.size());
    std::copy(data.begin(), data.end(), &scrambled[service_bytes]);
    scramble(1 + static_cast<int>(below(scrambler_period)), 0, scrambled.data(), scrambled.size());
    scrambled[0] ^= below(2) * below(256);
    psdu payload;
    payload.aggregate = true;
    payload.long_delimiters = is_long;
    payload.padding_start = padding_start;
    payload.descramble(scrambled, static_cast<int>(data.size()));
    check_spans(payload);
    return payload;
}

/// Delimiters that hold, with any length and inside each other's MPDUs.
void split_any_delimiters()
{
    bytes data = any_bytes(1 + below(200));
    for (std::size_t at = 0; at + delimiter_bytes <= data.size(); at += 4 * (1 + below(12))) {
        const bytes delimiter = forged_delimiter(one_in(8) ? small_or_large(longest_mpdu)
                                                           : static_cast<int>(below(60)));
        std::copy(delimiter.begin(), delimiter.end(), &data[at]);
    }
    psdu payload;
    payload.data = data;
    payload.aggregate = true;
    payload.long_delimiters = one_in(2);
    if (one_in(2)) // VHT-SIG-B can name any
        payload.padding_start = 4 * small_or_large((1 << 21) - 1);
    payload.split();
    check_spans(payload);
    received(data, payload.long_delimiters, payload.padding_start);
}

/// One wrong byte costs no other MPDU than the one that it is in or before.
void split_damaged_aggregate()
{
    const bool is_long = one_in(2);
    const int most = !one_in(20) ? 100 : is_long ? longest_mpdu : longest_ht_mpdu;
    bytes data;
    std::vector<std::pair<int, int>> sent;
    const auto append = [&](const bytes& more) {
        data.insert(data.end(), more.begin(), more.end());
    };
    for (std::size_t count = 1 + below(5); count > 0; --count) {
        data.resize((data.size() + 3) / 4 * 4);
        for (std::size_t empty = below(2) * below(3); empty > 0; --empty)
            append(forged_delimiter(0));
        const int length = most - static_cast<int>(below(most - fcs_bytes));
        append(forged_delimiter(length));
        sent.emplace_back(data.size(), length);
        append(forged_mpdu(length));
    }
    const auto wrong = static_cast<int>(below(data.size()));
    data[wrong] ^= 1 + below(255);

    const psdu payload = received(data, is_long, std::nullopt);
    for (const std::pair<int, int>& each : sent) {
        const auto is_it = [&](const mpdu_span& span) {
            return span.fcs_ok && std::pair(span.offset, span.length) == each;
        };
        check((wrong >= each.first - delimiter_bytes && wrong < each.first + each.second) ||
                  std::any_of(payload.mpdus.begin(), payload.mpdus.end(), is_it),
              "an aggregate loses a whole MPDU");
    }
}

} // namespace

void fuzz_aggregates(int rounds)
{
    for (int round = 0; round < rounds; ++round) {
        split_any_delimiters();
        split_damaged_aggregate();
    }
}

void fuzz_mac_headers(int rounds)
{
    constexpr std::size_t shortest = 14, address_ends[] = { 10, 16, 22, 30 };
    int named = 0;
    for (int round = 0; round < rounds; ++round) {
        // Small bytes make elements that fit. The size is exact, for the sanitizer.
        frame record;
        bytes& mpdu = record.mpdu = any_bytes(below(70));
        for (std::size_t i = 2; i < mpdu.size(); ++i)
            mpdu[i] %= one_in(8) ? 256 : 4;
        if (!mpdu.empty() && !one_in(8))
            mpdu[0] &= one_in(2) ? 0xfc : 0xf0; // the version that exists, and often management
        record.fcs_ok = true;
        std::string text;
        append_json(record, text);
        check(std::all_of(text.begin(), text.end(), [](char c) { return c >= ' ' && c <= '~'; }),
              "a JSON line is not printable");

        const std::optional<mac_header> header = parse_mac(mpdu.data(), mpdu.size());
        check(header.has_value() == (mpdu.size() >= shortest && mpdu[0] % 4 == 0),
              "a MAC header is taken or refused wrongly");
        if (!header)
            continue;
        const std::size_t end = mpdu.size() - fcs_bytes;
        check(header->address_count >= 1 && address_ends[header->address_count - 1] <= end &&
                  std::equal(&mpdu[4], &mpdu[10], header->addresses[0].begin()),
              "a MAC header names an address that it does not hold");
        if (header->ssid) {
            const auto* const first = reinterpret_cast<const std::uint8_t*>(header->ssid->data());
            check(first[-2] == 0 && first[-1] == header->ssid->size() &&
                      first + header->ssid->size() <= &mpdu[end],
                  "an SSID is not an element of its frame");
            ++named;
        }
    }
    check(named > rounds / 200, "the fuzzing reaches no SSIDs");
}
