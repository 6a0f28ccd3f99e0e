# The program, the library with its public headers, the examples, the manual, and a .deb of them all.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/relaxrd)
install(TARGETS relaxrd_program)
install(TARGETS relaxrd EXPORT relaxrd-targets)
install(EXPORT relaxrd-targets NAMESPACE relaxrd:: DESTINATION ${package_dir})
write_basic_package_version_file(relaxrd-config-version.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/relaxrd-config.cmake.in relaxrd-config.cmake @ONLY)
install(FILES cmake/dependencies.cmake cmake/deal-ii.cmake ${PROJECT_BINARY_DIR}/relaxrd-config.cmake
  ${PROJECT_BINARY_DIR}/relaxrd-config-version.cmake DESTINATION ${package_dir})
install(DIRECTORY include/relaxrd TYPE INCLUDE PATTERN internal EXCLUDE)
install(DIRECTORY prm DESTINATION ${CMAKE_INSTALL_DATADIR}/relaxrd)
install(DIRECTORY doc/ TYPE DOC)
install(FILES README.md TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The relaxrd project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libdeal.ii-dev, libhwy-dev, libfmt-dev, nlohmann-json3-dev, libcairo2-dev, \
libpng-dev, libnetcdf-dev, zlib1g-dev, pkg-config, fonts-dejavu-core")
include(CPack)
