cmake_minimum_required(VERSION 3.21)
project(relaxrd VERSION 1.0.0 LANGUAGES C CXX
  DESCRIPTION "High-order solver for nonlinear and degenerate reaction-diffusion systems")

option(RELAXRD_BUILD_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(RELAXRD_WERROR "Treat warnings as errors" ${PROJECT_IS_TOP_LEVEL})
option(RELAXRD_USE_EPETRA "Use Trilinos' Epetra and ML, if deal.II has them" ON)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  include(cmake/linker.cmake)
endif()

include(cmake/dependencies.cmake)
include(cmake/features.cmake)
include(cmake/layers.cmake)

# The layers, lowest first. Each is source/NAME with headers in include/relaxrd/internal/NAME.
relaxrd_layer(text)
relaxrd_layer(expression     USES text LINKS hwy::hwy)
relaxrd_layer(reconstruction USES expression LINKS hwy::hwy)
relaxrd_layer(grid           LINKS relaxrd::deal.II)
relaxrd_layer(region         USES expression grid)
relaxrd_layer(model          USES expression grid)
relaxrd_layer(time           USES expression grid LINKS hwy::hwy WITHOUT ${relaxrd_unbuilt_methods})
relaxrd_layer(space          USES reconstruction region model time LINKS hwy::hwy)
relaxrd_layer(input          USES text grid LINKS PNG::PNG ${relaxrd_netcdf})
relaxrd_layer(picture        USES text LINKS PkgConfig::cairo PNG::PNG)
relaxrd_layer(output         USES grid input picture LINKS ZLIB::ZLIB nlohmann_json::nlohmann_json)
relaxrd_layer(parameters     USES text expression grid input)
relaxrd_layer(simulation     USES space input output parameters)
relaxrd_layer(embedding      USES simulation LINKS hwy::hwy)

# Boost's headers may be bundled with deal.II, which this layer does not link.
target_include_directories(relaxrd_text_objects SYSTEM PRIVATE
  $<TARGET_PROPERTY:relaxrd::deal.II,INTERFACE_INCLUDE_DIRECTORIES>)

if(relaxrd_netcdf)
  target_compile_definitions(relaxrd_input_objects PRIVATE RELAXRD_HAS_NETCDF)
endif()

relaxrd_library()

file(GLOB program_sources CONFIGURE_DEPENDS source/program/*.cc)
add_executable(relaxrd_program source/main.cc ${program_sources})
set_target_properties(relaxrd_program PROPERTIES OUTPUT_NAME relaxrd)
target_link_libraries(relaxrd_program PRIVATE relaxrd)
relaxrd_compile_options(relaxrd_program)

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/install.cmake)
  include(cmake/manual.cmake)
endif()

if(RELAXRD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
