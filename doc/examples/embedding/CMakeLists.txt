cmake_minimum_required(VERSION 3.21)

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
deal_ii_initialize_cached_variables()
project(relaxrd_examples CXX)

find_package(relaxrd REQUIRED)
enable_testing()

foreach(example minimal coupled obstacle plume)
  add_executable(${example} ${example}.cc)
  # Without PRIVATE, since deal_ii_setup_target() links so, and CMake allows a target only one of the two forms.
  target_link_libraries(${example} relaxrd::relaxrd)
  add_test(NAME ${example} COMMAND ${example})
endforeach()

# relaxrd::relaxrd brings deal.II with it, so `minimal` does without this.
foreach(example coupled obstacle plume)
  deal_ii_setup_target(${example})
endforeach()
