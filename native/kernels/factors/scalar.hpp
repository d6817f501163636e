// Arithmetic that reads the same for real and complex numbers.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "kernels/csr.hpp"

namespace rekrylov::factors {

// Unlike std::complex, its product has no branch for infinities.
template <class R>
struct ComplexOf {
  R re = 0;
  R im = 0;

  friend ComplexOf operator+(ComplexOf a, ComplexOf b) { return {a.re + b.re, a.im + b.im}; }
  friend ComplexOf operator-(ComplexOf a, ComplexOf b) { return {a.re - b.re, a.im - b.im}; }
  friend ComplexOf operator-(ComplexOf a) { return {-a.re, -a.im}; }
  friend ComplexOf operator*(ComplexOf a, ComplexOf b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend ComplexOf operator*(R a, ComplexOf b) { return {a * b.re, a * b.im}; }
  friend ComplexOf operator*(ComplexOf a, R b) { return b * a; }
  friend ComplexOf& operator+=(ComplexOf& a, ComplexOf b) { return a = a + b; }
  friend ComplexOf& operator-=(ComplexOf& a, ComplexOf b) { return a = a - b; }
};

using Complex = ComplexOf<double>;

template <class T>
constexpr bool kIsComplex = !std::is_floating_point_v<T>;

template <class T>
constexpr bool kIsSingle = sizeof(T) == (kIsComplex<T> ? 2 : 1) * sizeof(float);

// T in double precision.
template <class T>
using DoubleOf = std::conditional_t<kIsComplex<T>, Complex, double>;

// From one precision to another.
template <class To, class From>
To converted(From a) {
  if constexpr (kIsComplex<From>) {
    return {static_cast<decltype(To::re)>(a.re), static_cast<decltype(To::re)>(a.im)};
  } else {
    return static_cast<To>(a);
  }
}

template <class T>
T conjugate(T a) {
  if constexpr (kIsComplex<T>) a.im = -a.im;
  return a;
}

inline double realPart(double a) { return a; }
inline double realPart(Complex a) { return a.re; }

// The larger part: within √2 of the modulus, and it cannot overflow.
inline double magnitude(double a) { return std::abs(a); }
template <class R>
double magnitude(ComplexOf<R> a) {
  return std::max(std::abs(a.re), std::abs(a.im));
}

inline bool isFinite(double a) { return std::isfinite(a); }
inline bool isFinite(Complex a) { return std::isfinite(a.re) && std::isfinite(a.im); }

// Rounding leaves a small imaginary part on the pivots of a Hermitian matrix.
inline bool isPositive(double a) { return a > 0; }
inline bool isPositive(Complex a) { return a.re > 0 && std::abs(a.im) <= 1e-6 * a.re; }

inline double reciprocal(double a) { return 1 / a; }
inline Complex reciprocal(Complex a) {
  const double scale = 1 / magnitude(a);
  const Complex unit = a * scale;
  return conjugate(unit) * (scale / (unit.re * unit.re + unit.im * unit.im));
}

// Calls task(T{}), with T the scalar type.
template <class Task>
auto withScalar(bool isComplex, const Task& task) {
  return isComplex ? task(Complex{}) : task(0.0);
}

// Calls task(T{}, X{}), with T the scalar type of a factor and X that of the vectors, which is no narrower.
template <class Task>
void withScalars(bool complexFactor, bool complexVectors, const Task& task) {
  if (complexFactor) return task(Complex{}, Complex{});
  return complexVectors ? task(0.0, Complex{}) : task(0.0, 0.0);
}

template <class T>
T* as(double* values) {
  return reinterpret_cast<T*>(values);
}

template <class T>
const T* as(const double* values) {
  return reinterpret_cast<const T*>(values);
}

inline double magnitudeAt(const Csr& a, int32_t at) {
  return a.isComplex ? magnitude(as<Complex>(a.values)[at]) : magnitude(a.values[at]);
}

}  // namespace rekrylov::factors
