# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS pyproject.toml)
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(gr-wlan VERSION ${version} LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(BUILD_SHARED_LIBS ON)
set(CMAKE_SHARED_LINKER_FLAGS "${CMAKE_SHARED_LINKER_FLAGS} -Wl,-Bsymbolic-functions")

include(cmake/find_dependencies.cmake)

add_subdirectory(lib/phy)
add_subdirectory(lib/blocks)
add_subdirectory(python/wlan)
add_subdirectory(benchmarks)

include(cmake/install.cmake)
