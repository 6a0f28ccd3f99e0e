find_path(fftw_include fftw3.h)
find_library(fftw_library fftw3)
if(NOT fftw_include OR NOT fftw_library)
  message(STATUS "relaxrd: the benchmark is left out, for want of FFTW")
  return()
endif()

# The peers get every help that the compiler has.
add_library(relaxrd_peers OBJECT chebyshev.cc cosine_transform.cc five_point.cc fourth_order.cc spectral.cc)
target_include_directories(relaxrd_peers PRIVATE .. ${relaxrd_SOURCE_DIR}/include)
target_include_directories(relaxrd_peers SYSTEM PRIVATE ${fftw_include})
target_compile_features(relaxrd_peers PRIVATE cxx_std_20)
target_compile_options(relaxrd_peers PRIVATE -O3 -march=native -ffp-contract=fast -fopenmp-simd -Wall -Wextra)
target_link_libraries(relaxrd_peers PUBLIC ${fftw_library})
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  target_compile_options(relaxrd_peers PRIVATE -mprefer-vector-width=512)
endif()

add_executable(benchmark main.cc accuracy.cc expressions.cc finite_elements.cc hosts.cc integrators.cc judge.cc
  operator_cost.cc peers.cc problems.cc scaling.cc search.cc transfer.cc)
# This rival shares deal.II's inline code with the library, so it cannot take the peers' instruction set.
set_source_files_properties(finite_elements.cc PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(benchmark PRIVATE relaxrd_peers relaxrd_test_support)
relaxrd_test_options(benchmark)
set_target_properties(benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
