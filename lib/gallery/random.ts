import { expectInteger } from '../checks';
import { MAX_INDEX } from '../linalg/sparse/csr-data';
import { expectRoomFor } from '../system/memory';

export const MAX_SEED = 2 ** 32 - 1;

/** Uniform numbers in (−1, 1), from Doty-Humphrey's small fast counting generator (sfc32). */
function uniform(seed: number): () => number {
  const state = Int32Array.of(0, seed, 0, 1);
  const next = (): number => {
    const sum = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + sum;
    return (sum + 0.5) / 2 ** 31;
  };
  // Neighbouring seeds give related numbers at first.
  for (let i = 0; i < 16; i++) next();
  return next;
}

/** n standard normal numbers. The same seed gives the same numbers. */
export function randomVector(n: number, seed = 0): Float64Array {
  expectInteger('n', n, 0, MAX_INDEX);
  const next = uniform(expectInteger('seed', seed, 0, MAX_SEED));
  expectRoomFor('the vector', 8 * n);
  const vector = new Float64Array(n);
  // Marsaglia's polar method: a point of the unit disc gives two normal numbers.
  for (let i = 0; i < n;) {
    const u = next();
    const v = next();
    const radius2 = u * u + v * v;
    if (radius2 >= 1) continue;
    const factor = Math.sqrt((-2 * Math.log(radius2)) / radius2);
    vector[i++] = u * factor;
    if (i < n) vector[i++] = v * factor;
  }
  return vector;
}
