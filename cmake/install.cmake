# SPDX-License-Identifier: GPL-3.0-or-later
# Where everything goes: into a prefix, a .deb, or the wheel that scikit-build-core makes.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(libraries wlan_phy gnuradio-wlan)
set(modules _phy _cpp_blocks)

if(SKBUILD)
    # The libraries lie beside the bindings. A wheel holds no links, so they have no versions.
    set(python_dir .)
    set(library_dir gnuradio/wlan)
    set(data_dir ${SKBUILD_DATA_DIR}/share)
    set_target_properties(${libraries} ${modules} PROPERTIES INSTALL_RPATH $ORIGIN)
else()
    set(python_dir ${GR_PYTHON_DIR})
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR})

    # Relative run paths, so that no ldconfig or LD_LIBRARY_PATH is needed.
    get_filename_component(full_python_dir ${python_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH to_libraries ${full_python_dir}/gnuradio/wlan ${CMAKE_INSTALL_FULL_LIBDIR})
    file(RELATIVE_PATH bin_to_python ${CMAKE_INSTALL_FULL_BINDIR} ${full_python_dir})
    set_target_properties(${modules} PROPERTIES INSTALL_RPATH $ORIGIN/${to_libraries})
    # Structs grow between minor releases, so each has its own SONAME: programs are compiled again.
    set_target_properties(${libraries} PROPERTIES INSTALL_RPATH $ORIGIN
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

    configure_file(${CMAKE_CURRENT_LIST_DIR}/gr_wlan.in gr_wlan @ONLY)
    install(PROGRAMS ${CMAKE_BINARY_DIR}/gr_wlan TYPE BIN)
endif()
set_target_properties(${libraries} ${modules} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS ${libraries} EXPORT targets
    LIBRARY DESTINATION ${library_dir} INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS ${modules} LIBRARY DESTINATION ${python_dir}/gnuradio/wlan)
install(DIRECTORY python/wlan DESTINATION ${python_dir}/gnuradio
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/wlan
    FILES_MATCHING PATTERN *.grc PATTERN *.cf32 PATTERN *.py PATTERN make_* EXCLUDE
    PATTERN __pycache__ EXCLUDE)
if(SKBUILD)
    return()
endif()

install(DIRECTORY include/gnuradio TYPE INCLUDE)
foreach(header conditioner_options counts frame json receiver types)
    install(FILES lib/phy/${header}.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/gnuradio/wlan/phy)
endforeach()
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-wlan)
install(EXPORT targets NAMESPACE gnuradio-wlan:: FILE targets.cmake DESTINATION ${config_dir})
# The API only grows, so a project that asks for an older release gets this one.
write_basic_package_version_file(gnuradio-wlanConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gnuradio-wlanConfig.cmake ${CMAKE_BINARY_DIR}/gnuradio-wlanConfigVersion.cmake
    DESTINATION ${config_dir})

add_custom_target(uninstall
    ${CMAKE_COMMAND} -DMANIFEST=${CMAKE_BINARY_DIR}/install_manifest.txt
    -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "gr-wlan maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "802.11a/b/g/p/n/ac/ax receiver for GNU Radio")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Blocks for every stage, and the gr_wlan command.")
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio (>= 3.10.5), python3, python3-numpy, python3-scipy")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "python3-h5py, python3-zstandard, python3-matplotlib, python3-pyqtgraph, python3-tqdm, libpcap0.8")
# python3-venv is for the libraries that Debian lacks.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-distributed, python3-venv, iverilog, wireshark")
include(CPack)
