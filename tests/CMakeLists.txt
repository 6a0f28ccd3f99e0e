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
  if(NOT sources) # TEMPORARY
    return() # TEMPORARY
  endif() # TEMPORARY
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE ${ARGN} relaxrd_test_main)
  relaxrd_test_options(test_${folder})
endfunction()

add_library(relaxrd_test_support STATIC support/solution.cc support/program.cc)
target_link_libraries(relaxrd_test_support PUBLIC relaxrd hwy::hwy PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(relaxrd_test_support PRIVATE RELAXRD_PROGRAM="$<TARGET_FILE:relaxrd_program>")
relaxrd_test_options(relaxrd_test_support)
add_dependencies(relaxrd_test_support relaxrd_program)

add_subdirectory(unit)

# Whole problems against exact answers, and the program as users meet it. Each file is a suite, and a test of ctest.
foreach(folder regression program)
  relaxrd_test_program(${folder} relaxrd_test_support)
  file(GLOB files ${folder}/*.cc)
  foreach(file ${files})
    get_filename_component(suite ${file} NAME_WE)
    add_test(NAME ${folder}.${suite} COMMAND test_${folder} --run_test=${suite})
  endforeach()
endforeach()

add_subdirectory(benchmarks)
