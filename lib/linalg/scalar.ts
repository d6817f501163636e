/** Complex numbers, for the few scalars that a method handles itself. */
import { expectNumber, isRecord } from '../checks';

export interface Complex {
  readonly re: number;
  readonly im: number;
}

export const complex = (re: number, im = 0): Complex => ({ re, im });
export const modulus = (a: Complex): number => (a.im === 0 ? Math.abs(a.re) : Math.hypot(a.re, a.im));

export function reciprocal(a: Complex): Complex {
  const size = modulus(a);
  return size === 0 ? complex(Infinity) : complex(a.re / size / size, -a.im / size / size);
}

/** A caller's real number, or { re, im }. */
export function expectScalar(name: string, value: unknown): Complex {
  if (!isRecord(value)) return complex(expectNumber(name, value));
  return complex(expectNumber(`${name}.re`, value.re), expectNumber(`${name}.im`, value.im));
}
