// Binds the addon to the program that loads it. An import library would tie it to the file name node.exe.
#include <windows.h>

// NOLINTBEGIN(bugprone-reserved-identifier): the compiler calls an imported function through __imp_<name>.
extern "C" {
#define FUNCTION(name) FARPROC __imp_##name = GetProcAddress(GetModuleHandleW(nullptr), #name);
#include "node_api_functions.inc"
#undef FUNCTION
}
// NOLINTEND(bugprone-reserved-identifier)

namespace {

// Keeps the addon loaded until the process ends.
__attribute__((constructor)) void pin() {
  HMODULE self = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     reinterpret_cast<LPCWSTR>(&pin), &self);
}

}  // namespace
