# deal.II as an ordinary imported target, relaxrd::deal.II. Its own set-up macro keeps the include
# directories private and overrides the optimisation level.
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR} ${relaxrd_deal_ii_hint})

# Stops unless deal.II has a feature.
function(relaxrd_need feature purpose)
  if(NOT DEAL_II_WITH_${feature})
    message(SEND_ERROR "relaxrd needs ${feature} for ${purpose}, but the deal.II in ${DEAL_II_PATH} lacks it. "
      "Build deal.II with -DDEAL_II_WITH_${feature}=ON, or point DEAL_II_DIR at one that has it.")
  endif()
endfunction()

# What a user of one flavour of deal.II, DEBUG or RELEASE, takes on where `condition` holds.
function(relaxrd_use_flavour flavour condition)
  if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.5)
    target_link_libraries(relaxrd::deal.II INTERFACE "$<${condition}:${DEAL_II_TARGET_${flavour}}>")
  else()
    target_link_libraries(relaxrd::deal.II INTERFACE "$<${condition}:${DEAL_II_LIBRARIES_${flavour}}>")
  endif()

  # Its headers refuse to compile for other instructions than the library's, and may use OpenMP.
  separate_arguments(flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavour}}")
  list(FILTER flags INCLUDE REGEX "^-(march=|mcpu=|mavx|msse|mfma|maltivec|mvsx|fopenmp|pthread|stdlib=)")
  target_compile_options(relaxrd::deal.II INTERFACE "$<$<AND:${condition},$<COMPILE_LANGUAGE:CXX>>:${flags}>")
  target_link_options(relaxrd::deal.II INTERFACE "$<${condition}:${flags}>")
endfunction()

relaxrd_need(MPI "its ranks")
relaxrd_need(TBB "its threads")
relaxrd_need(LAPACK "eigenvalues")
relaxrd_need(HDF5 "data files and checkpoints")
relaxrd_need(ZLIB "VTU files")

if(NOT TARGET relaxrd::deal.II)
  add_library(relaxrd::deal.II INTERFACE IMPORTED GLOBAL)
  # A host links the flavour of deal.II that suits its build type, and one program must not hold both.
  if(DEAL_II_BUILD_TYPE STREQUAL "DebugRelease")
    set(relaxrd_debug "$<CONFIG:Debug>")
  else()
    set(relaxrd_debug "$<STREQUAL:${DEAL_II_BUILD_TYPE},Debug>")
  endif()
  relaxrd_use_flavour(DEBUG "${relaxrd_debug}")
  relaxrd_use_flavour(RELEASE "$<NOT:${relaxrd_debug}>")

  # From 9.5 on, deal.II's own targets carry these.
  if(DEAL_II_VERSION VERSION_LESS 9.5)
    target_include_directories(relaxrd::deal.II INTERFACE ${DEAL_II_INCLUDE_DIRS})
    target_compile_definitions(relaxrd::deal.II INTERFACE ${DEAL_II_USER_DEFINITIONS}
      "$<${relaxrd_debug}:${DEAL_II_USER_DEFINITIONS_DEBUG}>")
  endif()
  target_compile_definitions(relaxrd::deal.II INTERFACE OMPI_SKIP_MPICXX)
endif()
