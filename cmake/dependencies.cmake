find_package(hwy REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(cairo REQUIRED IMPORTED_TARGET GLOBAL cairo)

# By its files: its pkg-config flags would put the headers of another HDF5 before those that deal.II uses.
find_path(RELAXRD_NETCDF_HEADERS netcdf.h)
find_library(RELAXRD_NETCDF_LIBRARY netcdf)
if(RELAXRD_NETCDF_HEADERS AND RELAXRD_NETCDF_LIBRARY AND NOT TARGET relaxrd::netcdf)
  add_library(relaxrd::netcdf UNKNOWN IMPORTED GLOBAL)
  set_target_properties(relaxrd::netcdf PROPERTIES IMPORTED_LOCATION ${RELAXRD_NETCDF_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${RELAXRD_NETCDF_HEADERS})
endif()

include(${CMAKE_CURRENT_LIST_DIR}/deal-ii.cmake)
