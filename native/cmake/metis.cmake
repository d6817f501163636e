# METIS 5.1.0 finds nested-dissection orderings and partitions. It is compiled from its unchanged source, without
# GKlib's error.c and random.c: see native/kernels/multifrontal/metis.cpp. scripts/libraries.mjs obtains the source.
enable_language(C)
if(NOT EXISTS "${REKRYLOV_METIS_SOURCE}/libmetis/ometis.c")
  message(FATAL_ERROR "REKRYLOV_METIS_SOURCE must name the folder of METIS 5.1.0's source")
endif()

set(metis_sources auxapi balance bucketsort coarsen compress contig fm fortran gklib graph initpart mcutil mmd
  ometis options pmetis refine separator sfm srefine timing util wspace parmetis)
list(TRANSFORM metis_sources REPLACE "(.+)" "${REKRYLOV_METIS_SOURCE}/libmetis/\\1.c")
set(gklib_sources mcore memory timers util)
list(TRANSFORM gklib_sources REPLACE "(.+)" "${REKRYLOV_METIS_SOURCE}/GKlib/\\1.c")

add_library(metis STATIC ${metis_sources} ${gklib_sources})
set_target_properties(metis PROPERTIES C_STANDARD 99 C_VISIBILITY_PRESET hidden EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(metis PRIVATE ${REKRYLOV_METIS_SOURCE}/GKlib ${REKRYLOV_METIS_SOURCE}/libmetis)
target_include_directories(metis SYSTEM PUBLIC ${REKRYLOV_METIS_SOURCE}/include)
target_compile_definitions(metis PRIVATE NDEBUG NDEBUG2)
target_compile_options(metis PRIVATE -w -O2 -fexceptions -fno-strict-aliasing -ffunction-sections -fdata-sections
  -include ${CMAKE_CURRENT_LIST_DIR}/metis_sort.h)
target_link_libraries(rekrylov PRIVATE metis)
