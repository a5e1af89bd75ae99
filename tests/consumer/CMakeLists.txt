# SPDX-License-Identifier: GPL-3.0-or-later
# Another project, which links to an installed gr-wlan.
cmake_minimum_required(VERSION 3.18)
project(consumer CXX C)

find_package(gnuradio-wlan 0.1 REQUIRED) # as written for the first release; it must go on working
add_executable(plain plain.cc)
target_link_libraries(plain gnuradio-wlan::phy)
add_executable(wide wide.cc)
target_link_libraries(wide gnuradio-wlan::blocks)
add_executable(released released.cc)
target_link_libraries(released gnuradio-wlan::blocks)
