// SPDX-License-Identifier: GPL-3.0-or-later

#include "random.h"

#include <algorithm>
#include <fstream>
#include <functional>
#include <iostream>

int main(int count, char** arguments)
{
    if (count < 7) {
        std::cerr << "usage: native_tests EXAMPLE AC_EXAMPLE B_EXAMPLE AX_EXAMPLE MIMO_EXAMPLE "
                     "FUZZ_ROUNDS [CASE...]\n";
        return 2;
    }
    const auto read = [](const char* path) {
        std::vector<sample> samples;
        std::ifstream file(path, std::ios::binary);
        for (sample value; file.read(reinterpret_cast<char*>(&value), sizeof value);)
            samples.push_back(value);
        return samples;
    };
    const std::vector<sample> capture = read(arguments[1]), ac_capture = read(arguments[2]);
    const std::vector<sample> b_capture = read(arguments[3]), ax_capture = read(arguments[4]);
    const std::vector<sample> mimo_capture = read(arguments[5]);
    const int rounds = std::stoi(arguments[6]);

    const std::vector<std::string> chosen(arguments + 7, arguments + count);

    const std::vector<std::pair<std::string, std::function<void()>>> cases{
        { "float_kernels", test_float_kernels },
        { "joint_demapper", test_joint_demapper },
        { "dsss_kernels", test_dsss_kernels },
        { "integer_kernels", test_integer_kernels },
        { "viterbi", test_viterbi },
        { "list_viterbi", test_list_viterbi },
        { "code_words", test_code_words },
        { "odd_bits", test_code_words_with_odd_bits },
        { "ldpc", test_ldpc },
        { "long_fft", test_long_fft },
        { "channelizer", test_channelizer },
        { "capture", [&] { test_capture(capture); } },
        { "changing_detectors", [&] { test_changing_detectors(capture); } },
        { "plcp_lengths", test_plcp_lengths },
        { "short_signal", test_sounding_with_short_signal },
        { "workers", test_workers },
        { "threads",
          [&] {
              fuzz_threads(b_capture, 20e6, 1, 2 + rounds / 100);
              fuzz_threads(ac_capture, 80e6, 1, 2 + rounds / 100);
              fuzz_threads(mimo_capture, 80e6, 2, 2 + rounds / 100);
          } },
        // Damaged samples.
        { "receiver", [&] { fuzz_receiver(capture, rounds); } },
        { "wide_receiver", [&] { fuzz_wide_receiver(capture, rounds / 5); } },
        { "wide_frames", [&] { fuzz_wide_frames(ac_capture, rounds / 4); } },
        { "dsss", [&] { fuzz_dsss(b_capture, rounds / 4); } },
        { "he", [&] { fuzz_he(ax_capture, rounds / 4); } },
        { "two_streams", [&] { fuzz_two_streams(mimo_capture, rounds / 10); } },
        { "two_antennas",
          [&] {
              for (const auto* each : { &capture, &b_capture, &ax_capture })
                  fuzz_two_antennas(*each, rounds / 10);
          } },
        // Forged headers.
        { "ht_and_vht", [&] { fuzz_ht_and_vht_headers(3000 + 10 * rounds); } },
        { "sig_a", [&] { fuzz_sig_a(200 + 10 * rounds); } },
        { "sig_b", [&] { fuzz_sig_b(600 + 5 * rounds); } },
        { "ofdm_air", [&] { fuzz_ofdm_air(4 + rounds / 5); } },
        { "plcp", [&] { fuzz_plcp(100 * rounds); } },
        { "dsss_air", [&] { fuzz_dsss_air(20 + rounds / 2); } },
        { "aggregates", [&] { fuzz_aggregates(3000 + 10 * rounds); } },
        { "mac_headers", [&] { fuzz_mac_headers(100 * rounds); } },
    };
    for (const std::string& name : chosen)
        if (std::none_of(cases.begin(), cases.end(),
                         [&](const auto& each) { return each.first == name; })) {
            std::cerr << "there is no case named " << name << '\n';
            return 2;
        }

    // Each set of kernels gets other draws, and so does a longer run.
    std::uint64_t seed = rounds;
    for (const kernel_set* set : available_kernels()) {
        use_kernels(set->name);
        ++seed;
        for (const auto& [name, run] : cases) {
            if (!chosen.empty() && std::find(chosen.begin(), chosen.end(), name) == chosen.end())
                continue;
            draws.seed(seed);
            try {
                run();
            } catch (const std::exception& failure) {
                std::cerr << set->name << ": " << name << " FAILED: " << failure.what() << '\n';
                return 1;
            }
        }
        std::cout << set->name << ": ok\n";
    }
}
