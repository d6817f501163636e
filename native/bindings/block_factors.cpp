// The lengths of the arrays are checked here. Their contents come from the kernels, or have passed isSound.
#include "bindings/arguments.hpp"
#include "kernels/block_factors/factors.hpp"

namespace rekrylov::block_factors {
namespace {

// Makes each array with `allocate`, a function from a length to an Int32Array, and puts it in `out`.
Allocate allocatorFor(const Napi::Value& allocate, const Napi::Object& out) {
  expect(allocate.IsFunction(), "a function");
  return [=](const char* name, size_t length) {
    const Napi::Value array =
        allocate.As<Napi::Function>().Call({Napi::Number::New(out.Env(), static_cast<double>(length))});
    out.Set(name, array);
    return arrayOf<int32_t>(array, length).data();
  };
}

std::span<int32_t> blockColumnsOf(const Napi::Object& pattern, const char* side) {
  return arrayOf<int32_t>(objectOf(pattern.Get(side)).Get("colIdx"));
}

Pattern patternOf(const Napi::Value& value) {
  const auto object = objectOf(value);
  const int32_t nodes = countOf(object.Get("nodes"));
  const int32_t blockSize = countOf(object.Get("blockSize"));
  expect(blockSize >= 1 && blockSize <= kLargestTriangleBlock && nodes < INT32_MAX / blockSize,
         "a block size from 1 to 8");
  const auto order = [&](const char* name) {
    return arrayOf<int32_t>(object.Get(name), static_cast<size_t>(nodes) * blockSize).data();
  };
  const auto rows = [&](const char* side) -> BlockRows {
    return {arrayOf<int32_t>(objectOf(object.Get(side)).Get("rowPtr"), nodes + size_t{1}).data(),
            blockColumnsOf(object, side).data()};
  };
  return {nodes,
          blockSize,
          order("unknowns"),
          order("places"),
          flagOf(object.Get("isInPlace")),
          {arrayOf<int32_t>(object.Get("levelPtr"), 1), arrayOf<int32_t>(object.Get("chunks"))},
          rows("lower"),
          rows("upper")};
}

size_t numbersIn(const Pattern& pattern, size_t blocks, bool isComplex) {
  return doublesIn(blocks * pattern.blockSize * pattern.blockSize, isComplex);
}

Factors blockFactorsOf(const Napi::Value& value) {
  const auto object = objectOf(value);
  const Pattern pattern = patternOf(object.Get("pattern"));
  const bool isComplex = flagOf(object.Get("isComplex"));
  const bool isSingle = flagOf(object.Get("isSingle"));
  const auto values = objectOf(object.Get("values"));
  const auto triangle = [&](const char* side) -> SlicedTriangle {
    const auto sliced = objectOf(objectOf(object.Get("slices")).Get(side));
    const auto words = [&](const char* name) { return arrayOf<int32_t>(sliced.Get(name)); };
    const size_t numbers =
        numbersIn(pattern, size_t{kTriangleLanes} * countOf(sliced.Get("steps")), isComplex);
    return {reinterpret_cast<const TriangleSlice*>(words("slices").data()),
            words("indices").data(),
            words("nodes").data(),
            reinterpret_cast<const Slot*>(words("slots").data()),
            words("chunks"),
            arrayOf<double>(values.Get(side), isSingle ? numbers / 2 : numbers).data()};
  };
  return {pattern,
          isComplex,
          isSingle,
          triangle("lower"),
          triangle("upper"),
          arrayOf<double>(values.Get("inversePivots"), numbersIn(pattern, pattern.nodes, isComplex)).data()};
}

PlainValues plainValuesOf(const Napi::Value& value, const Pattern& pattern, bool isComplex) {
  const auto numbers = [&](const char* name, size_t blocks) {
    return arrayOf<double>(objectOf(value).Get(name), numbersIn(pattern, blocks, isComplex)).data();
  };
  return {numbers("lower", pattern.lower.rowPtr[pattern.nodes]),
          numbers("upper", pattern.upper.rowPtr[pattern.nodes]), numbers("inversePivots", pattern.nodes)};
}

// (matrix, blockSize or 0) => { blockSize, isInterleaved }
Napi::Value findNodeLayoutBinding(const Napi::CallbackInfo& info) {
  const NodeLayout layout = findNodeLayout(squareOf(info[0]), countOf(info[1]));
  auto out = Napi::Object::New(info.Env());
  out.Set("blockSize", layout.blockSize);
  out.Set("isInterleaved", layout.isInterleaved);
  return out;
}

// (matrix, { blockSize, isInterleaved, ordering, sequence, level, isMirrored, mostBlocks }, threads,
// allocate)
// => the pattern with its analysis, or undefined over mostBlocks
Napi::Value analyseBlocks(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const auto given = objectOf(info[1]);
  const int32_t blockSize = countOf(given.Get("blockSize"));
  expect(blockSize >= 1 && blockSize <= kLargestTriangleBlock && a.rows % blockSize == 0, "whole nodes");
  const Napi::Value sequence = given.Get("sequence");
  const Request request{{a.rows / blockSize, blockSize, flagOf(given.Get("isInterleaved"))},
                        static_cast<Ordering>(countOf(given.Get("ordering"))),
                        sequence.IsUndefined() ? std::span<int32_t>() : arrayOf<int32_t>(sequence),
                        countOf(given.Get("level")),
                        flagOf(given.Get("isMirrored")),
                        std::min(numberOf(given.Get("mostBlocks")), INT32_MAX / 2.0),
                        countOf(info[2])};
  expect(request.sequence.empty() || std::ssize(request.sequence) == request.layout.count, "each node once");
  expect(request.level < 100, "a level under 100");
  const auto out = Napi::Object::New(info.Env());
  const auto side = [&](const char* name) {
    const auto rows = Napi::Object::New(info.Env());
    out.Set(name, rows);
    return allocatorFor(info[3], rows);
  };
  const Analysis analysis = analyse(a, request, allocatorFor(info[3], out), side("lower"), side("upper"));
  if (!analysis.fits) return {};
  out.Set("nodes", request.layout.count);
  out.Set("blockSize", blockSize);
  out.Set("isInPlace", analysis.isInPlace);
  out.Set("isSearched", analysis.isSearched);
  out.Set("isComplete", analysis.isComplete);
  out.Set("visits", analysis.visits);
  return out;
}

// (pattern, isMirrored) => boolean
Napi::Value isSoundBlockPattern(const Napi::CallbackInfo& info) {
  const auto blocks = [&](const char* side) { return blockColumnsOf(objectOf(info[0]), side).size(); };
  return Napi::Boolean::New(info.Env(),
                            isSound(patternOf(info[0]), blocks("lower"), blocks("upper"), flagOf(info[1])));
}

// (pattern, isUpper, threads, allocate) => the slices
Napi::Value sliceTriangleBinding(const Napi::CallbackInfo& info) {
  const auto out = Napi::Object::New(info.Env());
  const size_t steps =
      sliceTriangle(patternOf(info[0]), flagOf(info[1]), countOf(info[2]), allocatorFor(info[3], out));
  out.Set("steps", static_cast<double>(steps));
  return out;
}

// (matrix, { symmetry, shift, needPositive }, threads, factors) => outcome
Napi::Value eliminateBlocks(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const auto how = objectOf(info[1]);
  const Factors factors = blockFactorsOf(info[3]);
  expect(factors.pattern.nodes * factors.pattern.blockSize == a.rows && factors.isComplex == a.isComplex,
         "factors of the matrix's size and type");
  const Outcome outcome =
      eliminate(a,
                {static_cast<Symmetry>(countOf(how.Get("symmetry"))), numberOf(how.Get("shift")),
                 flagOf(how.Get("needPositive")), countOf(info[2])},
                factors);
  const auto out = Napi::Object::New(info.Env());
  out.Set("badRow", outcome.badRow);
  out.Set("positive", outcome.positive);
  out.Set("fitsSingle", outcome.fitsSingle);
  out.Set("updates", outcome.updates);
  return out;
}

// (factors, plain values, whether to the factors, threads)
Napi::Value copyBlockValues(const Napi::CallbackInfo& info) {
  const Factors factors = blockFactorsOf(info[0]);
  (flagOf(info[2]) ? packValues : unpackValues)(
      factors, plainValuesOf(info[1], factors.pattern, factors.isComplex), countOf(info[3]));
  return {};
}

// (pattern, isComplex, plain values, the pattern to write, its plain values)
Napi::Value transposeBlocks(const Napi::CallbackInfo& info) {
  const Pattern pattern = patternOf(info[0]);
  const bool isComplex = flagOf(info[1]);
  const Pattern transposed = patternOf(info[3]);
  const auto blocks = [&](size_t at, const char* side) {
    return blockColumnsOf(objectOf(info[at]), side).size();
  };
  expect(transposed.nodes == pattern.nodes && blocks(3, "lower") == blocks(0, "upper") &&
             blocks(3, "upper") == blocks(0, "lower"),
         "room for the transpose");
  Pattern exchanged = pattern;
  std::swap(exchanged.lower, exchanged.upper);
  transposeFactors(pattern, isComplex, plainValuesOf(info[2], pattern, isComplex), transposed,
                   plainValuesOf(info[4], exchanged, isComplex));
  return {};
}

// (layout, factors, x, work, y)
Napi::Value solveBlocks(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const Factors factors = blockFactorsOf(info[1]);
  expect(layout.isComplex || !factors.isComplex, "complex vectors for complex factors");
  const size_t size = static_cast<size_t>(factors.pattern.nodes) * factors.pattern.blockSize;
  const auto vector = [&](size_t at) {
    return arrayOf<double>(info[at], doublesIn(size, layout.isComplex)).data();
  };
  solve(factors, layout, vector(2), vector(3), vector(4));
  return {};
}

const Exports kBlockFactorExports{
    {"findNodeLayout", findNodeLayoutBinding},    {"analyseBlocks", analyseBlocks},
    {"isSoundBlockPattern", isSoundBlockPattern}, {"sliceTriangle", sliceTriangleBinding},
    {"eliminateBlocks", eliminateBlocks},         {"copyBlockValues", copyBlockValues},
    {"transposeBlocks", transposeBlocks},         {"solveBlocks", solveBlocks}};

}  // namespace
}  // namespace rekrylov::block_factors
