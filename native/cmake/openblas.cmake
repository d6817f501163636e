# Debian's static pthread build is preferred: it makes the addon self-contained, and unlike the serial
# build it is safe to call from several threads.
find_library(OPENBLAS_STATIC NAMES openblas-pthread/libopenblas.a)
if(NOT OPENBLAS_STATIC)
  find_file(OPENBLAS_STATIC libopenblas.a PATH_SUFFIXES lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-pthread)
endif()

if(OPENBLAS_STATIC)
  target_link_libraries(rekrylov PRIVATE ${OPENBLAS_STATIC})
  target_compile_definitions(rekrylov PRIVATE REKRYLOV_STATIC_OPENBLAS)
  target_link_options(rekrylov PRIVATE LINKER:--wrap=getenv LINKER:--wrap=zgemv_
    LINKER:--wrap=blas_memory_alloc LINKER:--wrap=blas_memory_free)
else()
  find_library(OPENBLAS_SHARED NAMES openblasp openblas PATHS /opt/homebrew/opt/openblas/lib /usr/local/opt/openblas/lib)
  if(NOT OPENBLAS_SHARED)
    fail_without(OpenBLAS)
  endif()
  target_link_libraries(rekrylov PRIVATE ${OPENBLAS_SHARED})
endif()
