// Keeps OpenBLAS at one thread, and tells what it runs on.
#pragma once

namespace rekrylov {

void prepareOpenBlas();
const char* openBlasKernel();

}  // namespace rekrylov
