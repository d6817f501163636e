# How each operating system loads the addon. None may unload it: the pool's threads outlive the worker that
# first loaded it. macOS never unloads a library that has thread-local variables.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(rekrylov PRIVATE LINKER:-z,nodelete LINKER:--gc-sections
    LINKER:--version-script,${CMAKE_SOURCE_DIR}/native/system/exports.map)
  if(NOT REKRYLOV_SANITIZE)
    target_link_options(rekrylov PRIVATE -static-libstdc++)
  endif()
  target_sources(rekrylov PRIVATE native/system/musl.cpp)
elseif(APPLE)
  target_link_options(rekrylov PRIVATE LINKER:-undefined,dynamic_lookup LINKER:-dead_strip)
elseif(WIN32)
  find_file(NODE_API_DEF node_api.def PATHS ${CMAKE_JS_INC} PATH_SUFFIXES ../def NO_CMAKE_FIND_ROOT_PATH REQUIRED)
  file(STRINGS ${NODE_API_DEF} functions REGEX "^(napi|node_api)_")
  list(TRANSFORM functions REPLACE ".+" "FUNCTION(\\0)\n")
  file(WRITE ${CMAKE_BINARY_DIR}/node_api_functions.inc ${functions})
  target_sources(rekrylov PRIVATE native/system/windows_loading.cpp native/system/windows_process.cpp)
  target_include_directories(rekrylov PRIVATE ${CMAKE_BINARY_DIR})
  target_compile_definitions(rekrylov PRIVATE BUILDING_NODE_EXTENSION)
  # METIS includes two POSIX headers, of which its Windows code uses nothing.
  foreach(header regex.h sys/resource.h)
    file(CONFIGURE OUTPUT posix/${header} CONTENT "")
  endforeach()
  target_include_directories(metis PRIVATE ${CMAKE_BINARY_DIR}/posix)
endif()

# These linkers want a definition even for what only unused code calls, or leave it for the loader to find.
if(APPLE OR WIN32)
  foreach(name debug kwayfm kwayrefine minconn mincover)
    target_sources(metis PRIVATE ${REKRYLOV_METIS_SOURCE}/libmetis/${name}.c)
  endforeach()
endif()
