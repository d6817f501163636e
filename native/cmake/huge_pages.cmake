# See native/kernels/huge_pages.cpp. It needs the static C++ library, whose operator new then calls it too, and
# it would hide overruns from a sanitizer.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT REKRYLOV_SANITIZE)
  set_source_files_properties(native/kernels/huge_pages.cpp PROPERTIES COMPILE_DEFINITIONS REKRYLOV_WRAP_MALLOC)
  target_link_options(rekrylov PRIVATE LINKER:-wrap,malloc,-wrap,realloc,-wrap,free)
endif()
