# Each folder tests the layer of the same name. Those up to `time` link that layer alone.
foreach(layer text expression reconstruction picture grid region model time)
  relaxrd_test_program(${layer} relaxrd_${layer})
  add_test(NAME unit.${layer} COMMAND test_${layer})
endforeach()

if(lacking)
  return()
endif()

foreach(layer expression_parity space input output parameters simulation embedding)
  relaxrd_test_program(${layer} relaxrd_test_support)
  add_test(NAME unit.${layer} COMMAND test_${layer})
endforeach()

# The longest of the sanitized run starts first.
set_tests_properties(unit.space PROPERTIES COST 1)
