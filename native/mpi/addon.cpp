// The MPI addon's bindings. They use the C interface alone, so that building needs no more than Node's
// headers.
#include <node_api.h>

#include <array>
#include <stdexcept>
#include <type_traits>

#include "mpi/transport.hpp"

namespace rekrylov::mpi {
namespace {

class Arguments {
 public:
  Arguments(napi_env env, napi_callback_info info) : env_(env) {
    size_t count = values_.size();
    napi_get_cb_info(env, info, &count, values_.data(), nullptr, nullptr);
  }

  double number(size_t at) const {
    double number = 0;
    if (napi_get_value_double(env_, values_.at(at), &number) != napi_ok) refuse();
    return number;
  }

  int integer(size_t at) const {
    int32_t integer = 0;
    if (napi_get_value_int32(env_, values_.at(at), &integer) != napi_ok) refuse();
    return integer;
  }

  Numbers numbers(size_t at) const {
    napi_typedarray_type type{};
    size_t length = 0;
    void* data = nullptr;
    const auto status =
        napi_get_typedarray_info(env_, values_.at(at), &type, &length, &data, nullptr, nullptr);
    const bool areDoubles = type == napi_float64_array;
    if (status != napi_ok || !(areDoubles || type == napi_float32_array || type == napi_int32_array))
      refuse();
    return {data, length, areDoubles};
  }

  std::span<double> doubles(size_t at) const {
    const Numbers given = numbers(at);
    if (!given.areDoubles) refuse();
    return {static_cast<double*>(given.data), given.count};
  }

 private:
  [[noreturn]] static void refuse() {
    throw std::invalid_argument("the MPI addon expected another argument");
  }

  napi_env env_;
  std::array<napi_value, 2> values_{};
};

// Exports a lambda that takes Arguments, captures nothing, and returns nothing, a flag or a count.
template <class Body>
void define(napi_env env, napi_value exports, const char* name, Body /*body*/) {
  const napi_callback callback = [](napi_env env, napi_callback_info info) {
    using Result = std::invoke_result_t<Body, Arguments>;
    napi_value result = nullptr;
    try {
      const Arguments arguments(env, info);
      if constexpr (std::is_void_v<Result>) {
        Body{}(arguments);
      } else if constexpr (std::is_same_v<Result, bool>) {
        napi_get_boolean(env, Body{}(arguments), &result);
      } else {
        napi_create_int32(env, Body{}(arguments), &result);
      }
    } catch (const std::exception& error) {
      napi_throw_error(env, "ERR_MPI", error.what());
    }
    return result;
  };
  napi_value function = nullptr;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, nullptr, &function);
  napi_set_named_property(env, exports, name, function);
}

napi_value initialise(napi_env env, napi_value exports) {
  const auto add = [&](const char* name, auto body) { define(env, exports, name, body); };
  add("start", [](const Arguments&) { start(); });
  add("finish", [](const Arguments&) { finish(); });
  add("abort", [](const Arguments& given) { abort(given.integer(0)); });
  add("rank", [](const Arguments&) { return rank(); });
  add("size", [](const Arguments&) { return size(); });
  add("sum", [](const Arguments& given) { sum(given.doubles(0)); });
  add("max", [](const Arguments& given) { max(given.doubles(0)); });
  add("allToAll", [](const Arguments& given) { allToAll(given.doubles(0)); });
  add("send", [](const Arguments& given) { send(given.integer(0), given.numbers(1)); });
  add("receive", [](const Arguments& given) { receive(given.integer(0), given.numbers(1)); });
  add("progress", [](const Arguments&) { progress(); });
  add("wait", [](const Arguments&) { wait(); });
  add("meet", [](const Arguments& given) { return meet(given.number(0)); });
  return exports;
}

}  // namespace
}  // namespace rekrylov::mpi

NAPI_MODULE_INIT() { return rekrylov::mpi::initialise(env, exports); }
