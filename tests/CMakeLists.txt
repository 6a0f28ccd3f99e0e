find_package(Boost REQUIRED COMPONENTS unit_test_framework)

function(relaxrd_test_options target)
  relaxrd_compile_options(${target})
  target_compile_options(${target} PRIVATE -O1)
  target_include_directories(${target} PRIVATE ${relaxrd_SOURCE_DIR}/tests)
  target_compile_definitions(${target} PRIVATE RELAXRD_SOURCE_DIR="${relaxrd_SOURCE_DIR}")
endfunction()

add_library(relaxrd_test_main STATIC support/main.cc)
target_link_libraries(relaxrd_test_main PUBLIC Boost::unit_test_framework)
relaxrd_test_options(relaxrd_test_main)

# relaxrd_test_program(FOLDER LIBRARIES...) makes test_FOLDER from the files in a folder.
function(relaxrd_test_program folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE ${ARGN} relaxrd_test_main)
  relaxrd_test_options(test_${folder})
endfunction()

# All tests but those of the lower layers use every optional part, and more of deal.II than the library does.
set(lacking "")
foreach(feature WITH_P4EST WITH_MUPARSER WITH_SUNDIALS WITH_UMFPACK TRILINOS_WITH_SACADO)
  if(NOT DEAL_II_${feature})
    list(APPEND lacking DEAL_II_${feature})
  endif()
endforeach()
if(NOT relaxrd_netcdf)
  list(APPEND lacking NetCDF)
endif()
if(relaxrd_no_epetra)
  list(APPEND lacking "Epetra and ML")
endif()

add_subdirectory(unit)
if(lacking)
  list(JOIN lacking ", " lacking)
  message(STATUS "relaxrd: only the lower layers are tested, for want of ${lacking}")
  return()
endif()

add_library(relaxrd_test_support STATIC support/solution.cc support/program.cc)
target_link_libraries(relaxrd_test_support PUBLIC relaxrd hwy::hwy PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(relaxrd_test_support PRIVATE RELAXRD_PROGRAM="$<TARGET_FILE:relaxrd_program>")
relaxrd_test_options(relaxrd_test_support)
add_dependencies(relaxrd_test_support relaxrd_program)

# Whole problems against exact answers, and the program as users meet it. Each file is a suite, and a test of ctest.
foreach(folder regression program)
  relaxrd_test_program(${folder} relaxrd_test_support)
  file(GLOB files ${folder}/*.cc)
  foreach(file ${files})
    get_filename_component(suite ${file} NAME_WE)
    add_test(NAME ${folder}.${suite} COMMAND test_${folder} --run_test=${suite})
  endforeach()
endforeach()

relaxrd_test_program(parallel relaxrd_test_support)
set(launch ${CMAKE_CURRENT_SOURCE_DIR}/support/mpi-launch)
foreach(ranks 2 3 4)
  add_test(NAME parallel.ranks-${ranks} COMMAND ${launch} ${ranks} $<TARGET_FILE:test_parallel>)
endforeach()
add_test(NAME parallel.embedding COMMAND ${launch} 3 $<TARGET_FILE:test_embedding>)
set_tests_properties(parallel.ranks-2 parallel.ranks-3 parallel.ranks-4 parallel.embedding program.ranks
  PROPERTIES RUN_SERIAL ON TIMEOUT 600)

# The examples of the manual, against the installed package.
add_test(NAME package.examples COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check-examples ${PROJECT_BINARY_DIR})

add_executable(paper_figures figures/paper_figures.cc)
target_link_libraries(paper_figures PRIVATE relaxrd_test_support)
relaxrd_test_options(paper_figures)
set_target_properties(paper_figures PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_subdirectory(fuzz)
add_subdirectory(benchmarks)
