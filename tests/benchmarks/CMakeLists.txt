find_library(cvode_library sundials_cvode REQUIRED)

# The peers get every help that the compiler has.
add_library(relaxrd_peers OBJECT five_point.cc cvode.cc)
target_include_directories(relaxrd_peers PRIVATE .. ${relaxrd_SOURCE_DIR}/include)
target_compile_features(relaxrd_peers PRIVATE cxx_std_20)
target_compile_options(relaxrd_peers PRIVATE -O3 -march=native -ffp-contract=fast -fopenmp-simd -Wall -Wextra)
target_link_libraries(relaxrd_peers PRIVATE relaxrd::deal.II)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  target_compile_options(relaxrd_peers PRIVATE -mprefer-vector-width=512)
endif()

add_executable(benchmark main.cc expressions.cc integrators.cc operator_cost.cc peers.cc scaling.cc transfer.cc)
target_link_libraries(benchmark PRIVATE relaxrd_peers relaxrd_test_support ${cvode_library})
relaxrd_test_options(benchmark)
set_target_properties(benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
