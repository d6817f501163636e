# With every check inlined, the templates take minutes to compile. As calls, the checks find the same faults.
if(REKRYLOV_SANITIZE MATCHES "address" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  set(template_sources ${factors_unit} ${multigrid_unit} ${multifrontal_unit} native/kernels/simd/fronts.cpp)
  set_property(SOURCE ${template_sources} APPEND PROPERTY COMPILE_OPTIONS
    --param=asan-instrumentation-with-call-threshold=0)
endif()
