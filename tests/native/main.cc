// SPDX-License-Identifier: GPL-3.0-or-later

#include "check.h"

#include <fstream>
#include <iostream>

int main(int count, char** arguments)
{
    if (count != 3) {
        std::cerr << "usage: native_tests EXAMPLE.cf32 FUZZ_ROUNDS\n";
        return 2;
    }
    std::vector<sample> capture;
    std::ifstream file(arguments[1], std::ios::binary);
    for (sample value; file.read(reinterpret_cast<char*>(&value), sizeof value);)
        capture.push_back(value);

    for (const kernel_set* set : available_kernels()) {
        use_kernels(set->name);
        try {
            test_float_kernels();
            test_integer_kernels();
            test_viterbi();
            test_list_viterbi();
            test_code_words();
            test_long_fft();
            test_channelizer();
            fuzz_wide_receiver(capture, std::stoi(arguments[2]) / 5);
            test_capture(capture);
            test_changing_detectors(capture);
            fuzz_aggregates();
            fuzz_receiver(capture, std::stoi(arguments[2]));
        } catch (const std::exception& failure) {
            std::cerr << set->name << ": FAILED: " << failure.what() << '\n';
            return 1;
        }
        std::cout << set->name << ": ok\n";
    }
}
