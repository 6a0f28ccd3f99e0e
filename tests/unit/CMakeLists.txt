# One program for each folder here; a folder tests the layer of the same name.
add_library(relaxrd_test_main STATIC main.cc)
target_link_libraries(relaxrd_test_main PUBLIC Boost::unit_test_framework)
target_include_directories(relaxrd_test_main PUBLIC ${relaxrd_SOURCE_DIR}/tests)
target_compile_definitions(relaxrd_test_main PUBLIC RELAXRD_SOURCE_DIR="${relaxrd_SOURCE_DIR}")
relaxrd_compile_options(relaxrd_test_main)

# relaxrd_unit_test(LAYER [further libraries])
function(relaxrd_unit_test layer)
  file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cc)
  if(NOT sources) # TEMPORARY
    return() # TEMPORARY
  endif() # TEMPORARY
  add_executable(test_${layer} ${sources})
  target_link_libraries(test_${layer} PRIVATE relaxrd_${layer} relaxrd_test_main ${ARGN})
  relaxrd_compile_options(test_${layer})
  target_compile_options(test_${layer} PRIVATE -O1)
  add_test(NAME unit.${layer} COMMAND test_${layer})
endfunction()

relaxrd_unit_test(text)
relaxrd_unit_test(expression)
add_library(relaxrd_expression_parity ALIAS relaxrd_expression) # Apart, as it alone needs deal.II.
relaxrd_unit_test(expression_parity relaxrd::deal.II)
relaxrd_unit_test(reconstruction)
relaxrd_unit_test(grid)
relaxrd_unit_test(time)
relaxrd_unit_test(space)
relaxrd_unit_test(input)
relaxrd_unit_test(picture)
relaxrd_unit_test(output)
relaxrd_unit_test(parameters)
