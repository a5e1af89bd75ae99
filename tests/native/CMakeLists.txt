# SPDX-License-Identifier: GPL-3.0-or-later
# Tests of lib/phy alone, which also run under the sanitizers and on aarch64: tools/native_tests.sh
cmake_minimum_required(VERSION 3.18)
project(wlan_native_tests CXX)

option(WITH_BLOCKS "Offer the blocks and the bindings too, on the same lib/phy" OFF)
if(WITH_BLOCKS)
    add_subdirectory(../.. project)
    # They spend little time of their own, and compile much sooner this way.
    foreach(target IN ITEMS gnuradio-wlan _phy _cpp_blocks)
        target_compile_options(${target} PRIVATE -O0)
    endforeach()
    add_custom_target(bindings DEPENDS _phy _cpp_blocks)
else()
    add_subdirectory(../../lib/phy phy)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(native_tests ${sources})
target_link_libraries(native_tests PRIVATE wlan_phy)
