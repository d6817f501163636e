cmake_minimum_required(VERSION 3.18)
project(rekrylov LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(REKRYLOV_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

# The last two give arm64 the arithmetic of x64.
add_compile_options(-Wall -Wextra -fno-math-errno -ffp-contract=off -fsigned-char)
include_directories(native)
if(REKRYLOV_SANITIZE)
  add_compile_options(-fsanitize=${REKRYLOV_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer -g1 -O1)
  add_link_options(-fsanitize=${REKRYLOV_SANITIZE})
endif()

file(GLOB kernel_sources CONFIGURE_DEPENDS native/kernels/*.cpp)
file(GLOB simd_sources CONFIGURE_DEPENDS native/kernels/simd/*.cpp)

# The files of these folders share most of their headers and templates, so each folder is one translation unit.
foreach(folder kernels/multifrontal kernels/left_looking kernels/multigrid kernels/factors kernels/block_factors bindings)
  file(GLOB includes CONFIGURE_DEPENDS native/${folder}/*.cpp)
  list(TRANSFORM includes REPLACE "(.+)" "#include \"\\1\"\n")
  string(CONCAT includes ${includes})
  get_filename_component(name ${folder} NAME)
  set(${name}_unit ${CMAKE_BINARY_DIR}/${name}.cpp)
  file(CONFIGURE OUTPUT ${${name}_unit} CONTENT "@includes@" @ONLY)
endforeach()

add_library(rekrylov SHARED ${multifrontal_unit} ${left_looking_unit} ${multigrid_unit} ${factors_unit} ${block_factors_unit}
  ${bindings_unit} ${kernel_sources})
set_target_properties(rekrylov PROPERTIES PREFIX "" SUFFIX ".node" NO_SONAME ON)
set_source_files_properties(${bindings_unit} PROPERTIES COMPILE_OPTIONS -O1)
target_include_directories(rekrylov SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(rekrylov PRIVATE
  NAPI_VERSION=8
  NAPI_CPP_EXCEPTIONS
  NODE_ADDON_API_CPP_EXCEPTIONS_ALL
  NODE_API_NO_EXTERNAL_BUFFERS_ALLOWED
  # Without this, worker.terminate() during a native call aborts the process.
  NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)

# The vector kernels are compiled once per instruction set, and chosen at run time.
function(add_simd_variant name)
  add_library(simd_${name} OBJECT ${simd_sources})
  target_compile_options(simd_${name} PRIVATE -ffp-contract=fast ${ARGN})
  target_link_libraries(rekrylov PRIVATE simd_${name})
endfunction()
add_simd_variant(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_simd_variant(avx2 -mavx2 -mfma)
  add_simd_variant(avx512 -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  add_simd_variant(neon -DREKRYLOV_NEON)
endif()

find_package(Threads REQUIRED)
target_link_libraries(rekrylov PRIVATE Threads::Threads ${CMAKE_JS_LIB})

# Stops, and names the command that installs a missing library.
function(fail_without library)
  execute_process(
    COMMAND node --input-type=module -e "console.log((await import('./scripts/libraries.mjs')).toolchainCommand())"
    WORKING_DIRECTORY ${CMAKE_SOURCE_DIR} OUTPUT_VARIABLE remedy)
  message(FATAL_ERROR "${library} was not found. Run:\n  ${remedy}")
endfunction()

file(GLOB libraries CONFIGURE_DEPENDS native/cmake/*.cmake)
foreach(library ${libraries})
  include(${library})
endforeach()
