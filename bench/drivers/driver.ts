/** What the drivers that run in Node have in common. */
import { existsSync, readFileSync } from 'node:fs';
import { ComplexVector, type CsrMatrix, type Vector } from 'rekrylov';
import { csrDataOf } from '../harness/internals';

export const [folder, rtol, budget, ...args] = process.argv.slice(2);

/** On Linux, getrusage would count the peak of the process that started this one as well. */
export function peakBytes(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

/** Whether the budget allows one more pass: see Report. */
export function wantsPass(passes: number[]): boolean {
  const spent = passes.reduce((a, b) => a + b, 0);
  return spent < Number(budget) * (passes.length < 3 ? 10 : 1) && passes.length < 25;
}

/** ‖b − A·x‖/‖b‖, without the kernels under test. */
export function relativeResidual(A: CsrMatrix, x: Vector, b: Vector): number {
  const { rows, rowPtr, colIdx, values, isComplex } = csrDataOf(A);
  const a = isComplex ? new ComplexVector(values) : values;
  const re = (v: Vector, i: number): number => (v instanceof ComplexVector ? v.data[2 * i] : v[i]);
  const im = (v: Vector, i: number): number => (v instanceof ComplexVector ? v.data[2 * i + 1] : 0);
  let [residual2, rhs2] = [0, 0];
  for (let row = 0; row < rows; row++) {
    let real = re(b, row);
    let imaginary = im(b, row);
    rhs2 += real ** 2 + imaginary ** 2;
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) {
      const col = colIdx[at];
      real -= re(a, at) * re(x, col) - im(a, at) * im(x, col);
      imaginary -= re(a, at) * im(x, col) + im(a, at) * re(x, col);
    }
    residual2 += real ** 2 + imaginary ** 2;
  }
  return Math.sqrt(residual2 / (rhs2 || 1));
}
