const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const FORTRAN = /^([-+]?(?:\d+\.\d*|\.\d+))(?:[dq]([-+]?\d+)|([-+]\d+))$|^([-+]?\d+)[dq]([-+]?\d+)$/i;

/** A decimal number, also with Fortran's exponents (1D5, 1.0-100); NaN for anything else. */
export function parseDecimal(text: string): number {
  if (DECIMAL.test(text)) return Number(text);
  const parts = FORTRAN.exec(text);
  return parts ? Number(`${parts[1] ?? parts[4]}e${parts[2] ?? parts[3] ?? parts[5]}`) : NaN;
}
