# SPDX-License-Identifier: GPL-3.0-or-later
# Tests of lib/phy alone, which also run under the sanitizers and on aarch64: tools/native_tests.sh
cmake_minimum_required(VERSION 3.18)
project(wlan_native_tests CXX)

add_subdirectory(../../lib/phy phy)
add_executable(native_tests main.cc kernels.cc decoding.cc fuzz.cc ldpc.cc wide.cc)
target_link_libraries(native_tests PRIVATE wlan_phy)
