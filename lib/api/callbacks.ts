/** Calling the caller's `apply` functions safely. */
import { types } from 'node:util';
import { invalid, misuse } from '../errors';
import type { VectorFunction } from '../linalg/operators';
import { toVector } from '../linalg/vectors';

/** `owner.apply`, or `owner.applyTranspose`, on arrays of its own, so that nothing it does to them can reach the solver's. */
export function guarded(name: string, owner: Record<string, unknown>): VectorFunction {
  const { apply, applyTranspose } = owner;
  if (typeof apply !== 'function') throw invalid(`${name}.apply`, 'a function', apply);
  if (applyTranspose !== undefined && typeof applyTranspose !== 'function')
    throw invalid(`${name}.applyTranspose`, 'a function', applyTranspose);
  let input = new Float64Array(0);
  let output = new Float64Array(0);
  return (x, y, isComplex, transposed) => {
    const [called, where] =
      transposed && applyTranspose ? [applyTranspose, `${name}.applyTranspose`] : [apply, `${name}.apply`];
    if (input.length !== x.length || output.length !== x.length) {
      [input, output] = [new Float64Array(x.length), new Float64Array(x.length)];
    }
    input.set(x);
    output.fill(0);
    const answer: unknown = called.call(
      owner,
      toVector({ isComplex, data: input }),
      toVector({ isComplex, data: output }),
    );
    if (types.isPromise(answer)) {
      answer.catch(() => undefined);
      throw invalid(where, 'a function that has written y when it returns', answer);
    }
    if (input.length !== x.length || output.length !== x.length) {
      throw misuse(`${where}: it detached the buffer of x or y`);
    }
    y.set(output);
  };
}
