// Arithmetic that reads the same for real and complex numbers.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "kernels/csr.hpp"

namespace rekrylov::factors {

// Unlike std::complex, its product has no branch for infinities.
struct Complex {
  double re = 0;
  double im = 0;
};

template <class T>
constexpr bool kIsComplex = std::is_same_v<T, Complex>;

inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
inline Complex operator*(Complex a, Complex b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
inline Complex operator*(double a, Complex b) { return {a * b.re, a * b.im}; }
inline Complex operator*(Complex a, double b) { return b * a; }
inline Complex& operator+=(Complex& a, Complex b) { return a = a + b; }
inline Complex& operator-=(Complex& a, Complex b) { return a = a - b; }

inline double conjugate(double a) { return a; }
inline Complex conjugate(Complex a) { return {a.re, -a.im}; }

// The larger part: within √2 of the modulus, and it cannot overflow.
inline double magnitude(double a) { return std::abs(a); }
inline double magnitude(Complex a) { return std::max(std::abs(a.re), std::abs(a.im)); }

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
