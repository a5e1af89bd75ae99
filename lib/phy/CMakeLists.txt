# SPDX-License-Identifier: GPL-3.0-or-later
# The receiver in plain C++, with no GNU Radio in it. This directory also builds alone.
cmake_minimum_required(VERSION 3.18)
project(wlan_phy CXX)

file(GLOB phy_sources CONFIGURE_DEPENDS *.cc)
file(GLOB_RECURSE layer_sources CONFIGURE_DEPENDS
    frontend/*.cc interference/*.cc ofdm/*.cc dsss/*.cc coding/*.cc mac/*.cc)
list(APPEND phy_sources ${layer_sources})
set(kernel_sources kernels/dispatch.cc kernels/portable.cc)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
    list(APPEND kernel_sources kernels/avx2.cc kernels/avx512.cc)
    # Optimised in every build: an inline function left out of line would carry these
    # instructions to callers that have not asked the CPU.
    set_source_files_properties(kernels/avx2.cc PROPERTIES
        COMPILE_OPTIONS "-O3;-mavx2;-mfma;-mpclmul")
    set_source_files_properties(kernels/avx512.cc PROPERTIES
        COMPILE_OPTIONS "-O3;-mavx512f;-mavx512bw;-mavx512dq;-mfma;-mavx512vbmi;$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized>")
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(APPEND kernel_sources kernels/neon.cc)
endif()

add_library(wlan_phy ${phy_sources} ${kernel_sources})
set_target_properties(wlan_phy PROPERTIES
    POSITION_INDEPENDENT_CODE ON OUTPUT_NAME gnuradio-wlan-phy EXPORT_NAME phy)
# One compilation for each folder: the standard library's headers take longer than our sources.
set_target_properties(wlan_phy PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS phy_sources)
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
find_package(Threads REQUIRED)
target_link_libraries(wlan_phy PRIVATE Threads::Threads)
target_compile_features(wlan_phy PUBLIC cxx_std_17)
target_include_directories(wlan_phy PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/..>)
# No result here depends on errno, or on C99's rules for infinite complex products.
target_compile_options(wlan_phy PRIVATE
    -Wall -Wextra -fno-math-errno -fno-trapping-math -fno-semantic-interposition
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
