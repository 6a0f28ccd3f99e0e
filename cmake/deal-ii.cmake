# deal.II as an ordinary imported target, relaxrd::deal.II. Its own set-up macro keeps the include
# directories private and overrides the optimisation level.
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})

if(NOT TARGET relaxrd::deal.II)
  add_library(relaxrd::deal.II INTERFACE IMPORTED GLOBAL)
  target_include_directories(relaxrd::deal.II INTERFACE ${DEAL_II_INCLUDE_DIRS})
  # A host links the flavour of deal.II that suits its build type, and one program must not hold both.
  if(DEAL_II_BUILD_TYPE STREQUAL "DebugRelease")
    set(relaxrd_debug "$<CONFIG:Debug>")
  else()
    set(relaxrd_debug "$<STREQUAL:${DEAL_II_BUILD_TYPE},Debug>")
  endif()
  target_compile_definitions(relaxrd::deal.II INTERFACE ${DEAL_II_USER_DEFINITIONS} OMPI_SKIP_MPICXX
    "$<${relaxrd_debug}:${DEAL_II_USER_DEFINITIONS_DEBUG}>")
  target_link_libraries(relaxrd::deal.II INTERFACE
    "$<${relaxrd_debug}:${DEAL_II_LIBRARIES_DEBUG}>" "$<$<NOT:${relaxrd_debug}>:${DEAL_II_LIBRARIES_RELEASE}>")
endif()
