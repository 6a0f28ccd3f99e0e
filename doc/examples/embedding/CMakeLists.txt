cmake_minimum_required(VERSION 3.21)
project(relaxrd_examples CXX)

find_package(relaxrd REQUIRED)
enable_testing()

foreach(example minimal coupled obstacle)
  add_executable(${example} ${example}.cc)
  target_link_libraries(${example} PRIVATE relaxrd::relaxrd)
  add_test(NAME ${example} COMMAND ${example})
endforeach()
