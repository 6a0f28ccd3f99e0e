# The library is built as layers, so that a layer's unit tests need only the layers beneath it.

# Multiplications and additions fuse only where the code says so, which keeps symmetric data symmetric.
function(relaxrd_compile_options target)
  target_compile_features(${target} PRIVATE cxx_std_20)
  target_compile_options(${target} PRIVATE -Wall -Wextra -fno-math-errno -ffp-contract=off
    $<$<BOOL:${RELAXRD_WERROR}>:-Werror>)
  # GCC 12 warns falsely of every "text" + std::string (its bug 105329).
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
  target_include_directories(${target} PRIVATE ${relaxrd_SOURCE_DIR}/include ${relaxrd_SOURCE_DIR}/source)
  target_compile_definitions(${target} PRIVATE RELAXRD_VERSION="${relaxrd_VERSION}")
  # The kernels keep vectors in arrays, which needs a width that is known at compile time.
  set(disabled "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3")
  # Highway 1.0.3 fails to compile where the flags ask for the latest AVX-512.
  if(hwy_VERSION VERSION_LESS 1.0.4 AND "${CMAKE_CXX_FLAGS} ${DEAL_II_CXX_FLAGS}" MATCHES "-march=")
    string(APPEND disabled "|HWY_AVX3_DL")
  endif()
  target_compile_definitions(${target} PRIVATE "HWY_DISABLED_TARGETS=(${disabled})")
  if(relaxrd_no_epetra)
    target_compile_definitions(${target} PRIVATE RELAXRD_NO_EPETRA)
  endif()
  target_link_libraries(${target} PRIVATE fmt::fmt)
  # From 12.2 on, <fmt/core.h> declares fmt::format only on request.
  if(fmt_VERSION VERSION_GREATER_EQUAL 12)
    target_compile_definitions(${target} PRIVATE FMT_DEPRECATED_HEAVY_CORE)
  endif()
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
endfunction()

# relaxrd_layer(NAME [USES lower layers] [LINKS outside libraries] [WITHOUT files]) makes the target relaxrd_NAME.
function(relaxrd_layer name)
  cmake_parse_arguments(layer "" "" "USES;LINKS;WITHOUT" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${relaxrd_SOURCE_DIR}/source/${name}/*.cc)
  foreach(file ${layer_WITHOUT})
    list(REMOVE_ITEM sources ${relaxrd_SOURCE_DIR}/source/${name}/${file})
  endforeach()
  add_library(relaxrd_${name}_objects OBJECT ${sources})
  relaxrd_compile_options(relaxrd_${name}_objects)
  list(TRANSFORM layer_USES PREPEND relaxrd_)
  target_link_libraries(relaxrd_${name}_objects PRIVATE ${layer_USES} ${layer_LINKS})

  add_library(relaxrd_${name} STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:relaxrd_${name}_objects>)
  target_link_libraries(relaxrd_${name} PUBLIC ${layer_USES} ${layer_LINKS})

  set_property(GLOBAL APPEND PROPERTY relaxrd_objects $<TARGET_OBJECTS:relaxrd_${name}_objects>)
  set_property(GLOBAL APPEND PROPERTY relaxrd_links ${layer_LINKS})
endfunction()

# All the layers as the one library that users link, relaxrd::relaxrd.
function(relaxrd_library)
  get_property(objects GLOBAL PROPERTY relaxrd_objects)
  get_property(links GLOBAL PROPERTY relaxrd_links)
  list(REMOVE_DUPLICATES links)
  add_library(relaxrd STATIC ${objects})
  add_library(relaxrd::relaxrd ALIAS relaxrd)
  target_link_libraries(relaxrd PUBLIC relaxrd::deal.II PRIVATE ${links} fmt::fmt)
  target_include_directories(relaxrd PUBLIC $<BUILD_INTERFACE:${relaxrd_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
  target_compile_features(relaxrd PUBLIC cxx_std_17)
endfunction()
