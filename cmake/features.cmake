# Checks the versions of the tools, and finds which optional parts can be built.

function(relaxrd_need_version name found least)
  if(found VERSION_LESS least)
    message(SEND_ERROR "relaxrd needs ${name} ${least} or later, but found ${found}.")
  endif()
endfunction()

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  relaxrd_need_version(GCC "${CMAKE_CXX_COMPILER_VERSION}" 11)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  relaxrd_need_version(Clang "${CMAKE_CXX_COMPILER_VERSION}" 14)
endif()
relaxrd_need_version(Highway "${hwy_VERSION}" 1.0.3)
relaxrd_need_version(fmt "${fmt_VERSION}" 9)

# Until 9.8, deal.II takes no Trilinos that lacks Epetra or ML.
if(NOT RELAXRD_USE_EPETRA)
  set(relaxrd_no_epetra "RELAXRD_USE_EPETRA is off")
elseif(NOT DEAL_II_WITH_TRILINOS)
  set(relaxrd_no_epetra "deal.II has no Trilinos")
elseif(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8 AND NOT (DEAL_II_TRILINOS_WITH_EPETRA AND DEAL_II_TRILINOS_WITH_ML))
  set(relaxrd_no_epetra "deal.II's Trilinos lacks Epetra or ML")
endif()
if(relaxrd_no_epetra)
  set(relaxrd_unbuilt_methods linear/shared_multigrid.cc)
  message(STATUS "relaxrd: ranks do not share the multigrid, and Solver takes no Trilinos vectors, since ${relaxrd_no_epetra}")
endif()

if(TARGET relaxrd::netcdf)
  set(relaxrd_netcdf relaxrd::netcdf)
else()
  message(STATUS "relaxrd: classic NetCDF files are refused, since that library was not found")
endif()

if(NOT DEAL_II_TRILINOS_WITH_SACADO)
  message(STATUS "relaxrd: a Formula of the species must be an expression, not a callable, since deal.II has no Sacado")
endif()
