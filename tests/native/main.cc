// SPDX-License-Identifier: GPL-3.0-or-later

#include "check.h"

#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    if (count != 7) {
        std::cerr << "usage: native_tests EXAMPLE AC_EXAMPLE B_EXAMPLE AX_EXAMPLE MIMO_EXAMPLE "
                     "FUZZ_ROUNDS\n";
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

    for (const kernel_set* set : available_kernels()) {
        use_kernels(set->name);
        try {
            test_float_kernels();
            test_joint_demapper();
            test_dsss_kernels();
            test_integer_kernels();
            test_viterbi();
            test_list_viterbi();
            test_code_words();
            test_code_words_with_odd_bits();
            test_ldpc();
            test_long_fft();
            test_channelizer();
            fuzz_wide_receiver(capture, rounds / 5);
            fuzz_wide_frames(ac_capture, rounds / 4);
            fuzz_dsss(b_capture, rounds / 4);
            fuzz_he(ax_capture, rounds / 4);
            fuzz_two_streams(mimo_capture, rounds / 10);
            for (const auto* each : { &capture, &b_capture, &ax_capture })
                fuzz_two_antennas(*each, rounds / 10);
            test_capture(capture);
            test_changing_detectors(capture);
            fuzz_aggregates();
            fuzz_receiver(capture, rounds);
        } catch (const std::exception& failure) {
            std::cerr << set->name << ": FAILED: " << failure.what() << '\n';
            return 1;
        }
        std::cout << set->name << ": ok\n";
    }
}
