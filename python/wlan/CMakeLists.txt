# SPDX-License-Identifier: GPL-3.0-or-later

add_compile_definitions(${gnuradio_pybind11_abi})

# _phy does not load GNU Radio's runtime, which would double the command's start-up time.
pybind11_add_module(_phy NO_EXTRAS
    bindings/phy_module.cc bindings/frame.cc bindings/insides.cc bindings/mac.cc
    bindings/probes.cc bindings/stream_decoder.cc bindings/tuner.cc bindings/twins.cc)
# pybind11's headers take longer to read than our sources.
set_target_properties(_phy PROPERTIES UNITY_BUILD ON)
target_link_libraries(_phy PRIVATE wlan_phy)
target_compile_definitions(_phy PRIVATE WLAN_VERSION="${PROJECT_VERSION}")
pybind11_add_module(_cpp_blocks NO_EXTRAS bindings/cpp_blocks_module.cc)
target_link_libraries(_cpp_blocks PRIVATE gnuradio-wlan)

# The build tree's package is links to the sources, so that an edit takes effect at once.
set(package ${CMAKE_BINARY_DIR}/python/gnuradio/wlan)
set_target_properties(_phy _cpp_blocks PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB entries RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *)
list(REMOVE_ITEM entries CMakeLists.txt bindings __pycache__)
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
