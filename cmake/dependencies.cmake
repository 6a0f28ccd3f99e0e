find_package(hwy REQUIRED)
find_package(fmt REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/deal-ii.cmake)
