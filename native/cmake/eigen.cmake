# Eigen's headers supply the sparse direct factorisations and the minimum-degree ordering.
find_path(EIGEN_INCLUDE Eigen/SparseLU PATH_SUFFIXES eigen3 include/eigen3)
if(NOT EIGEN_INCLUDE)
  fail_without(Eigen)
endif()

file(GLOB eigen_sources CONFIGURE_DEPENDS native/kernels/factors/eigen/*.cpp)
set_source_files_properties(${eigen_sources} PROPERTIES
  # EIGEN_MPL2_ONLY makes it an error to include a file under another licence.
  COMPILE_DEFINITIONS "EIGEN_MPL2_ONLY;EIGEN_NO_DEBUG;EIGEN_DONT_PARALLELIZE;EIGEN_NO_IO"
  COMPILE_OPTIONS "-isystem${EIGEN_INCLUDE}")
