# The default linker reads all the libraries that deal.II depends on, and takes ten times as long as gold for each program.
# A linker that the user chose is kept.
if(NOT CMAKE_LINKER_TYPE AND NOT "${CMAKE_EXE_LINKER_FLAGS} ${CMAKE_CXX_FLAGS}" MATCHES "-fuse-ld=")
  include(CheckLinkerFlag)
  check_linker_flag(CXX -fuse-ld=gold RELAXRD_HAS_GOLD)
  if(RELAXRD_HAS_GOLD)
    string(APPEND CMAKE_EXE_LINKER_FLAGS " -fuse-ld=gold")
  endif()
endif()
