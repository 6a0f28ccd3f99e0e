find_package(Boost REQUIRED COMPONENTS unit_test_framework)

add_subdirectory(unit)
