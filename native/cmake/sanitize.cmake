# With every check inlined, the templates take minutes to compile. As calls, the checks find the same faults.
if(REKRYLOV_SANITIZE MATCHES "address" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  file(GLOB_RECURSE template_sources CONFIGURE_DEPENDS native/kernels/factors/*.cpp native/kernels/multigrid/*.cpp)
  set_property(SOURCE ${template_sources} APPEND PROPERTY COMPILE_OPTIONS
    --param=asan-instrumentation-with-call-threshold=0)
  # Eigen's own code keeps the checks of memory and arithmetic, without those of each pointer and scope.
  set_property(SOURCE ${eigen_sources} APPEND PROPERTY COMPILE_OPTIONS
    -fno-sanitize=null,alignment,object-size,vptr,pointer-overflow -fno-sanitize-address-use-after-scope)
endif()
