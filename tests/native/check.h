// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <phy/kernels/kernels.h>

#include <random>
#include <stdexcept>
#include <string>

using namespace gr::wlan::phy;

inline void check(bool holds, const std::string& what)
{
    if (!holds)
        throw std::runtime_error(what);
}

/// Each runs once with every set of kernels in use.
void test_float_kernels();
void test_joint_demapper();
void test_dsss_kernels();
void test_integer_kernels();
void test_viterbi();
void test_list_viterbi();
void test_capture(const std::vector<sample>& capture);
void test_changing_detectors(const std::vector<sample>& capture);
void test_code_words();
void test_code_words_with_odd_bits();
void test_ldpc();
void test_workers();
void fuzz_threads(const std::vector<sample>& capture, double rate_hz, int antennas, int rounds);
void fuzz_wide_frames(const std::vector<sample>& capture, int rounds);
void test_long_fft();
void test_channelizer();
void fuzz_wide_receiver(const std::vector<sample>& capture, int rounds);
void fuzz_dsss(const std::vector<sample>& capture, int rounds);
void fuzz_two_streams(const std::vector<sample>& pairs, int rounds);
void fuzz_two_antennas(const std::vector<sample>& capture, int rounds);
void fuzz_he(const std::vector<sample>& capture, int rounds);
void fuzz_receiver(const std::vector<sample>& capture, int rounds);
void fuzz_ht_and_vht_headers(int rounds);
void fuzz_sig_a(int rounds);
void fuzz_sig_b(int rounds);
void test_sounding_with_short_signal();
void fuzz_ofdm_air(int rounds);
void test_plcp_lengths();
void fuzz_plcp(int rounds);
void fuzz_dsss_air(int rounds);
void fuzz_aggregates(int rounds);
void fuzz_mac_headers(int rounds);
