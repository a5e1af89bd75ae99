// SPDX-License-Identifier: GPL-3.0-or-later

#include "check.h"

#include <phy/coding/bcc/code_word.h>
#include <phy/coding/bcc/list_viterbi.h>
#include <phy/coding/bcc/viterbi.h>
#include <phy/mac/psdu.h>
#include <phy/receiver.h>

#include <algorithm>

namespace {

std::mt19937 generator(2);

int code_bit(unsigned recent, int output)
{
    return __builtin_parity(recent & (output == 0 ? 0133 : 0171));
}

/// Calls `visit(index, bit)` for the code bits of `data` and its tail.
template <typename visitor>
void encode(const bytes& data, visitor visit)
{
    unsigned recent = 0;
    for (std::size_t n = 0; n < 8 * data.size() + tail_bits; ++n) {
        recent = recent >> 1 | (n / 8 < data.size() ? (data[n / 8] >> n % 8 & 1) << 6 : 0);
        visit(2 * n, code_bit(recent, 0));
        visit(2 * n + 1, code_bit(recent, 1));
    }
}

std::vector<std::int8_t> noisy(const bytes& data, float deviation)
{
    std::normal_distribution<float> normal(0, deviation);
    std::vector<std::int8_t> soft(16 * data.size() + 512);
    encode(data, [&](std::size_t index, int bit) {
        const float value = 12 * (static_cast<float>(2 * bit - 1) + normal(generator));
        soft[index] = static_cast<std::int8_t>(std::lround(std::clamp(value, -63.0F, 63.0F)));
    });
    return soft;
}

int cost(int soft, int bit) { return std::max(bit != 0 ? -soft : soft, 0); }

/// The least cost of any code word, by the textbook's algorithm on wide integers.
int least_cost(const std::vector<std::int8_t>& soft, std::size_t steps)
{
    std::vector<int> costs(64, 1 << 28);
    costs[0] = 0;
    for (std::size_t n = 0; n < steps; ++n) {
        std::vector<int> next(64, 1 << 29);
        for (unsigned recent = 0; recent < 128; ++recent)
            next[recent >> 1] = std::min(
                next[recent >> 1], costs[recent & 63] + cost(soft[2 * n], code_bit(recent, 0)) +
                                       cost(soft[2 * n + 1], code_bit(recent, 1)));
        costs = next;
    }
    return costs[0];
}

bytes random_bytes(std::size_t count)
{
    bytes data(count);
    for (std::uint8_t& byte : data)
        byte = generator();
    return data;
}

} // namespace

void test_viterbi()
{
    viterbi decoder;
    for (const std::size_t size : { 1, 2, 3, 20, 94, 95, 96, 97, 333, 1502 }) {
        const std::vector<std::int8_t> soft = noisy(random_bytes(size), 0.8F);
        bytes decoded(size);
        decoder.decode(soft.data(), static_cast<int>(8 * size), decoded.data());
        int ours = 0;
        encode(decoded, [&](std::size_t index, int bit) { ours += cost(soft[index], bit); });
        check(ours == least_cost(soft, 8 * size + tail_bits),
              "Viterbi's path is not the likeliest");
    }
}

void test_code_words()
{
    // The standard's figures, for the code bits A0 B0 A1 B1 and so on.
    const std::pair<code_rate, std::string> patterns[] = { { code_rate::half, "11" },
                                                           { code_rate::two_thirds, "1110" },
                                                           { code_rate::three_quarters, "111001" },
                                                           { code_rate::five_sixths,
                                                             "1110011001" } };
    for (const auto& each : patterns)
        for (const int size : { 1, 2, 63, 64, 65, 128, 333 }) {
            const std::string& sent = each.second;
            const bytes data = random_bytes(size);
            std::vector<std::int8_t> soft(16 * size + viterbi::overrun);
            encode(data, [&](std::size_t n, int bit) {
                soft[n] = static_cast<std::int8_t>(sent[n % sent.size()] == '1' ? 18 * bit - 9 : 0);
            });
            bytes read(size);
            check(read_code_word(soft.data(), each.first, 8 * size, read.data()) && read == data,
                  "a code word is not read");
            for (std::int8_t& bit : soft)
                if (bit != 0) {
                    bit = static_cast<std::int8_t>(-bit);
                    check(!read_code_word(soft.data(), each.first, 8 * size, read.data()),
                          "a wrong bit passes for a code word");
                    bit = static_cast<std::int8_t>(-bit);
                }
        }
}

/// VHT's payload need not be whole bytes.
void test_code_words_with_odd_bits()
{
    for (int odd = 1; odd < 8; ++odd) {
        bytes data = random_bytes(5), read(5);
        data.back() &= (1U << odd) - 1;
        const auto bits = static_cast<std::size_t>(32 + odd);
        std::vector<std::int8_t> soft(80 + viterbi::overrun);
        encode(data, [&](std::size_t n, int bit) {
            soft[n] = static_cast<std::int8_t>(n < 2 * (bits + tail_bits) ? 18 * bit - 9 : 9);
        });
        check(read_code_word(soft.data(), code_rate::half, 32 + odd, read.data()) && read == data,
              "a code word with odd bits is not read");
        for (std::size_t n = 0; n < 2 * (bits + tail_bits); ++n) {
            soft[n] = static_cast<std::int8_t>(-soft[n]);
            check(!read_code_word(soft.data(), code_rate::half, 32 + odd, read.data()),
                  "a wrong bit passes among odd ones");
            soft[n] = static_cast<std::int8_t>(-soft[n]);
        }
    }
}

void test_list_viterbi()
{
    constexpr int size = 120, length = 100, rounds = 60;
    viterbi decoder;
    list_viterbi list;
    int plain = 0, listed = 0;
    for (int round = 0; round < rounds; ++round) {
        const int position = round % 2 == 0 ? 2 : size - length;
        bytes data = random_bytes(size), decoded(size), mpdu(length);
        const std::uint32_t fcs = kernels().crc32(&data[position], length - 4);
        for (int i = 0; i < 4; ++i)
            data[position + length - 4 + i] = fcs >> 8 * i;
        const std::vector<std::int8_t> soft = noisy(data, 0.8F);
        decoder.decode(soft.data(), 8 * size, decoded.data());
        plain += fcs_holds(&decoded[position], length) ? 1 : 0;
        if (list.search(soft.data(), 8 * size, 0, position, length, mpdu.data())) {
            ++listed;
            check(std::equal(mpdu.begin(), mpdu.end(), &data[position]),
                  "the list gave a wrong MPDU");
        }
    }
    check(plain < 0.75 * rounds && listed > 0.9 * rounds,
          "the list found " + std::to_string(listed) + ", against " + std::to_string(plain));
}

void test_capture(const std::vector<sample>& capture)
{
    receiver whole({});
    std::vector<frame> frames;
    whole.push(capture.data(), capture.size(), frames);
    whole.finish(frames);
    check(whole.tally().good == 17 && frames.size() == 17, "the example capture has 17 frames");
}

void test_changing_detectors(const std::vector<sample>& capture)
{
    constexpr std::size_t piece = 512, first_frame_end = 2900;
    for (std::size_t lead = 0; lead < piece; lead += 3)
        for (std::size_t turn = 0; turn < 2; ++turn) {
            std::vector<sample> samples(lead);
            samples.insert(samples.end(), capture.begin(), capture.begin() + first_frame_end);
            receiver changing({});
            std::vector<frame> frames;
            for (std::size_t done = 0; done < samples.size(); done += piece) {
                changing.set_method("packet_detector", (done / piece + turn) % 2 ? "troya" : "");
                changing.push(&samples[done], std::min(piece, samples.size() - done), frames);
            }
            changing.finish(frames);
            check(frames.size() == 1, "a frame fell between two detectors, or came out twice");
        }
}
