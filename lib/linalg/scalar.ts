/** Complex numbers, for the few scalars that a method handles itself. */
import { types } from 'node:util';
import { expectNumber, isRecord } from '../checks';
import { invalid } from '../errors';

export interface Complex {
  readonly re: number;
  readonly im: number;
}

export const complex = (re: number, im = 0): Complex => ({ re, im });
export const modulus = (a: Complex): number => (a.im === 0 ? Math.abs(a.re) : Math.hypot(a.re, a.im));
export const times = (a: Complex, b: Complex): Complex =>
  complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);

export function reciprocal(a: Complex): Complex {
  const size = modulus(a);
  return size === 0 ? complex(Infinity) : complex(a.re / size / size, -a.im / size / size);
}

export const negated = (a: Complex): Complex => complex(-a.re, -a.im);
/** a − b·c. */
export const lessProduct = (a: Complex, b: Complex, c: Complex): Complex =>
  complex(a.re - (b.re * c.re - b.im * c.im), a.im - (b.re * c.im + b.im * c.re));
export const quotient = (a: Complex, b: Complex): Complex => times(a, reciprocal(b));

/** A caller's real number, or { re, im }. */
export function expectScalar(name: string, value: unknown): Complex {
  if (!isRecord(value)) return complex(expectNumber(name, value));
  return complex(expectNumber(`${name}.re`, value.re), expectNumber(`${name}.im`, value.im));
}

/** Real or complex numbers, in a plain or typed array. */
export type Scalars = ArrayLike<number | Complex>;

export function expectScalars(name: string, value: unknown): Complex[] {
  if (!Array.isArray(value) && !types.isTypedArray(value))
    throw invalid(name, 'an array of numbers or of { re, im }', value);
  return Array.from(value as ArrayLike<unknown>, (entry, i) => expectScalar(`${name}[${i}]`, entry));
}
