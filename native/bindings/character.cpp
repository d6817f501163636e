#include "kernels/character.hpp"

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// (matrix) => { skew, positive, offDiagonal }
Napi::Value characterBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Character character = characterOf(a);
  auto out = Napi::Object::New(info.Env());
  out.Set("skew", character.skew);
  out.Set("positive", character.positive);
  out.Set("offDiagonal", character.offDiagonal);
  return out;
}

// (matrix)
Napi::Value separatorBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Number::New(info.Env(), separatorOf(a));
}

const Exports kExports{{"characterOf", characterBinding}, {"separatorOf", separatorBinding}};

}  // namespace
}  // namespace rekrylov
